// Describes an expression as a path from a module, such as "the export `Cart`, `new`, `.add`", so that it can be looked
// up in either version.
import type * as ES from 'estree';
import { DEFAULT_EXPORT } from '../../../model/emitted-names.js';
import { isClass, isFunction, keyName, pathText, requiredSpecifier } from '../../../source/ast.js';
import { type Binding, isTopLevel } from '../../../source/outline/parts.js';
import { linksIn } from '../../link/exports.js';
import type { Script } from '../../script.js';
import { ownId } from '../../syntax.js';

/** The entry in `AccessPath.steps` that leads from a class to its instances. */
export const NEW = Symbol('new');

/**
 * Starts at a top-level variable, a namespace or the result of `require` for module `id`, and follows the keys in
 * `steps`.
 */
export interface AccessPath {
  id: string;
  from: 'namespace' | 'required' | { variable: string };
  steps: (string | typeof NEW)[];
}

/** How many variables are followed in a chain such as `const b = a`. */
const MAX_ALIASES = 20;

export function stepOn(
  path: AccessPath | undefined,
  step: AccessPath['steps'][number] | undefined,
): AccessPath | undefined {
  return path && step !== undefined ? { ...path, steps: [...path.steps, step] } : undefined;
}

function modulePath(id: string | undefined, from: AccessPath['from']): AccessPath | undefined {
  return id === undefined ? undefined : { id, from, steps: [] };
}

export function accessPathOf(script: Script, node: ES.Node, depth = 0): AccessPath | undefined {
  const { file, outline } = script;
  switch (node.type) {
    case 'Identifier':
      return pathOfBinding(script, outline.referenceOf.get(node)?.binding, depth + 1);
    case 'MemberExpression':
      if (pathText(node) === 'module.exports') return modulePath(file.id, 'required');
      return stepOn(accessPathOf(script, node.object, depth), keyName(node.property, node.computed));
    case 'NewExpression':
      return stepOn(accessPathOf(script, node.callee, depth), NEW);
    case 'CallExpression':
      return modulePath(file.links[`require:${requiredSpecifier(node)}`], 'required');
    case 'AwaitExpression': {
      const source = node.argument.type === 'ImportExpression' ? node.argument.source : undefined;
      return modulePath(source?.type === 'Literal' ? file.links[`import:${source.value}`] : undefined, 'namespace');
    }
    case 'ThisExpression':
      return pathOfThis(script, node);
    default:
      return undefined;
  }
}

export function pathOfBinding(script: Script, binding: Binding | undefined, depth = 0): AccessPath | undefined {
  if (!binding || binding.reassigned || binding.repeated || depth > MAX_ALIASES) return undefined;
  const { name, kind, declaration } = binding;
  if (kind === 'import') {
    const request = linksIn(script).imports.get(name);
    const namespace = modulePath(request?.id, 'namespace');
    return request?.name === '*' ? namespace : stepOn(namespace, request?.name);
  }
  if (name === 'exports' && !declaration) return modulePath(script.file.id, 'required');
  if (declaration?.type === 'ClassDeclaration') return pathOfClass(script, declaration);
  const alias = declaration?.type === 'VariableDeclarator' ? aliasPath(script, declaration, name, depth) : undefined;
  return alias ?? (isTopLevel(binding) ? modulePath(script.file.id, { variable: name }) : undefined);
}

function aliasPath(
  script: Script,
  { id, init }: ES.VariableDeclarator,
  name: string,
  depth: number,
): AccessPath | undefined {
  const path = init ? accessPathOf(script, init, depth) : undefined;
  if (id.type !== 'ObjectPattern') return id.type === 'Identifier' ? path : undefined;
  const picked = id.properties.find(
    (each): each is ES.AssignmentProperty => each.type === 'Property' && pathText(each.value) === name,
  );
  return stepOn(path, picked && keyName(picked.key, picked.computed));
}

function pathOfClass(script: Script, node: ES.Node): AccessPath | undefined {
  const { parent } = node;
  if (parent.type === 'AssignmentExpression') return accessPathOf(script, parent.left);
  if (parent.type === 'VariableDeclarator') return accessPathOf(script, parent.id);
  const name = ownId(node)?.name ?? DEFAULT_EXPORT;
  const binding = script.outline.top.bindings.get(name);
  return binding?.declaration === node ? modulePath(script.file.id, { variable: name }) : undefined;
}

/** The class member whose `this` a node sees. */
export function memberAround(start: ES.Node): ES.MethodDefinition | ES.PropertyDefinition | undefined {
  for (let node = start; node.parent && !isClass(node); node = node.parent) {
    const { parent } = node;
    if (parent.type === 'MethodDefinition' || parent.type === 'PropertyDefinition') return parent;
    if (isFunction(node) && node.type !== 'ArrowFunctionExpression') break;
  }
  return undefined;
}

function pathOfThis(script: Script, node: ES.Node): AccessPath | undefined {
  const member = memberAround(node);
  const path = member && pathOfClass(script, member.parent.parent);
  return member?.static ? path : stepOn(path, NEW);
}
