// Finds the expressions in functions that make plain objects which the program may store.
import type * as ES from 'estree';
import { calleeName, isClass, isFunction, pathText, requiredSpecifier, runs } from '../ast.js';
import { type SourceFields, literalFields } from './fields.js';
import { latePropertiesOf } from './late-properties.js';
import type { Outline, Site } from './parts.js';

/** The names of calls that store their argument. Other calls of packages and of Node are assumed not to. */
const STORES = /^(?:set|add|push|unshift|splice|put|enqueue|insert|save|store|resolve|freeze|seal|concat|append)$/;

function isStored(outline: Outline, node: ES.Node, seen = new Set<ES.Node>()): boolean {
  const { parent } = node;
  if (seen.has(node)) return false;
  seen.add(node);
  switch (parent.type) {
    case 'ReturnStatement':
    case 'ArrowFunctionExpression':
    case 'YieldExpression':
    case 'PropertyDefinition':
      return true;
    case 'AssignmentExpression':
      return parent.right === node && !parent.left.type.endsWith('Pattern');
    case 'Property':
      return parent.parent.type === 'ObjectExpression' && isStored(outline, parent.parent, seen);
    case 'ArrayExpression':
    case 'ConditionalExpression':
    case 'LogicalExpression':
    case 'AwaitExpression':
      return isStored(outline, parent, seen);
    case 'VariableDeclarator': {
      const binding = outline.referenceOf.get(parent.id)?.binding;
      return (
        binding !== undefined &&
        (binding.captured || binding.references.some((each) => !each.init && isStored(outline, each.node, seen)))
      );
    }
    case 'CallExpression':
      return (
        parent.callee !== node &&
        (STORES.test(calleeName(parent) ?? '') || isStoredByCallee(outline, parent, node, seen))
      );
    default:
      return false;
  }
}

/** A function of the same module is followed. One that comes from another file of the project may store anything. */
function isStoredByCallee(outline: Outline, call: ES.CallExpression, argument: ES.Node, seen: Set<ES.Node>): boolean {
  if (!outline.project) return false;
  let root: ES.Node =
    call.callee.type === 'SequenceExpression' ? (call.callee.expressions.at(-1) ?? call) : call.callee;
  while (root.type === 'MemberExpression') root = root.object;
  const declaration = outline.referenceOf.get(root)?.binding?.declaration;
  if (!declaration || outline.referenceOf.get(root)?.binding?.kind === 'param') return root.type === 'ThisExpression';
  const fn = declaration.type === 'VariableDeclarator' ? declaration.init : declaration;
  if (!fn || !isFunction(fn) || root !== call.callee) return isFromProjectFile(declaration);
  const param = fn.params[call.arguments.findIndex((each) => each === argument)];
  const uses =
    param?.type === 'Identifier'
      ? (outline.referenceOf.get(param)?.binding ?? outline.scopeOf.get(fn).bindings.get(param.name))
      : undefined;
  return (
    uses !== undefined &&
    (uses.captured || uses.references.some((each) => !each.init && isStored(outline, each.node, seen)))
  );
}

function isFromProjectFile(declaration: ES.Node): boolean {
  const { parent } = declaration;
  if (parent.type === 'ImportDeclaration') return String(parent.source.value).startsWith('.');
  return (
    declaration.type === 'VariableDeclarator' &&
    runs(declaration, (node) => requiredSpecifier(node)?.startsWith('.') ?? false)
  );
}

/** The function whose body runs the node. An instance field belongs to the constructor. */
export function hostOf({ siteOf }: Outline, node: ES.Node): Site | undefined {
  for (let inner = node; inner.parent; inner = inner.parent) {
    const { parent } = inner;
    if (isFunction(parent)) return parent.body === inner ? siteOf.get(parent) : undefined;
    if (parent.type === 'PropertyDefinition' && !parent.static && parent.value === inner)
      return siteOf.get(parent.parent.parent)?.children[0];
    if (isClass(parent)) return undefined;
  }
  return undefined;
}

/** The fields of a literal whose objects an update migrates, or undefined for any other literal. */
export function storedFields(outline: Outline, node: ES.ObjectExpression): SourceFields | undefined {
  const host = hostOf(outline, node);
  if (!host || !isStored(outline, node)) return undefined;
  const fields: SourceFields = literalFields(outline, node, host);
  for (const field of latePropertiesOf(outline, node, host)) if (!fields.has(field.key)) fields.set(field.key, field);
  return fields.size > 0 ? fields : undefined;
}

/** The objects that `{ ...a }` or `Object.assign({}, a)` copies, if the copy may be stored. */
export function copiedBy(outline: Outline, node: ES.ObjectExpression | ES.SimpleCallExpression): ES.Node[] {
  const sources = node.type === 'ObjectExpression' ? spreadsIn(node) : assignedIn(node);
  const isKept = (): boolean => node.parent.type === 'CallExpression' || isStored(outline, node);
  return sources.length > 0 && isKept() && hostOf(outline, node) ? sources : [];
}

function spreadsIn({ properties }: ES.ObjectExpression): ES.Node[] {
  return properties.flatMap((each) => (each.type === 'SpreadElement' ? [each.argument] : []));
}

function assignedIn(call: ES.SimpleCallExpression): ES.Node[] {
  if (call.arguments[0]?.type !== 'ObjectExpression' || pathText(call.callee) !== 'Object.assign') return [];
  if (call.parent.type === 'CallExpression' && call.parent.callee === call) return [];
  return call.arguments.filter(({ type }) => type !== 'ObjectExpression' && type !== 'SpreadElement');
}
