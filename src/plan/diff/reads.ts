// Lists what a step or function reads from outside itself, such as `config.port`. The program uses these reads to
// decide which steps have to run again.
import type * as ES from 'estree';
import { MUTATORS } from '../../instrument/emit/write-barrier.js';
import type { Read } from '../../model/plan.js';
import type { LinkKind } from '../../model/program.js';
import { contains, hasNode, isCallee, keyName, pathText, requiredSpecifier, walk } from '../../source/ast.js';
import { linksOf } from '../../source/links.js';
import { isTopLevel, type Site, type Step } from '../../source/outline/parts.js';
import type { ModuleVersion } from '../match/module-version.js';
import { ownNodes } from '../match/tokens.js';

type Use = Pick<Read, 'path' | 'use'>;
type ReadRoot = Read extends infer Each ? (Each extends Read ? Omit<Each, 'use'> : never) : never;

const WRITES_FIRST_ARGUMENT =
  /^(?:Object|Reflect)\.(?:define\w+|assign|setPrototypeOf|freeze|seal|set|deleteProperty)$|inherits$/;
const KEEPS_OR_TESTS =
  /^(?:Property|ArrayExpression|ReturnStatement|ExportDefaultDeclaration|ExpressionStatement|IfStatement|PropertyDefinition|Class\w+|ArrowFunctionExpression)$/;

function patternUses(pattern: ES.Node, path: string[]): Use[] {
  if (pattern.type === 'AssignmentPattern') return patternUses(pattern.left, path);
  if (pattern.type !== 'ObjectPattern')
    return [{ path, use: pattern.type === 'ArrayPattern' ? 'contents' : 'identity' }];
  return pattern.properties.flatMap((property) => {
    if (property.type !== 'Property') return [{ path, use: 'contents' }];
    const key = keyName(property.key, property.computed);
    return key === undefined ? [{ path, use: 'contents' }] : patternUses(property.value, [...path, key]);
  });
}

function isNamespaceName(node: ES.Node): boolean {
  let program = node;
  while (program.parent) program = program.parent;
  const declares = (statement: ES.Node): boolean =>
    statement.type === 'ImportDeclaration' &&
    statement.specifiers.some(
      ({ type, local }) => type === 'ImportNamespaceSpecifier' && local.name === pathText(node),
    );
  return program.type === 'Program' && program.sourceType === 'module' && program.body.some(declares);
}

function memberUses(member: ES.MemberExpression, path: string[]): Use[] {
  const key = keyName(member.property, member.computed);
  const { parent } = member;
  const isTarget =
    (parent.type === 'AssignmentExpression' && parent.left === member && parent.operator === '=') ||
    (parent.type === 'UnaryExpression' && parent.operator === 'delete');
  if (isTarget) return [{ path, use: 'identity' }];
  if (key === undefined) return [{ path, use: 'contents' }];
  if (!isCallee(member)) return usesOf(member, [...path, key]);
  const isNamespace = path.length === 1 && isNamespaceName(member.object);
  if (isNamespace) return [{ path: [...path, key], use: 'identity' }];
  const onlyAdds =
    MUTATORS.test(key) && /^(?:set|add|push|unshift)$/.test(key) && parent.parent.type === 'ExpressionStatement';
  return [
    { path: [...path, key], use: 'identity' },
    { path, use: onlyAdds ? 'identity' : 'receiver' },
  ];
}

/** Whether the value is part of a literal that is passed to a call, as `schema` is in `route({ schema })`. */
function isInArgument(node: ES.Node): boolean {
  let literal = node;
  while (/^(?:Property|ObjectExpression|ArrayExpression)$/.test(literal.parent.type)) literal = literal.parent;
  const { parent } = literal;
  if (literal === node || (parent.type !== 'CallExpression' && parent.type !== 'NewExpression')) return false;
  return !WRITES_FIRST_ARGUMENT.test(pathText(parent.callee));
}

/** How the value of `node`, which is at `path`, is used. */
function usesOf(node: ES.Node, path: string[]): Use[] {
  const { parent } = node;
  const only = (use: Use['use']): Use[] => [{ path, use }];
  switch (parent.type) {
    case 'MemberExpression':
      return parent.object === node ? memberUses(parent, path) : only('identity');
    case 'ChainExpression':
    case 'LogicalExpression':
    case 'SequenceExpression':
    case 'AwaitExpression':
      return usesOf(parent, path);
    case 'ConditionalExpression':
      return parent.test === node ? only('identity') : usesOf(parent, path);
    case 'VariableDeclarator':
      return patternUses(parent.id, path);
    case 'AssignmentExpression':
    case 'AssignmentPattern':
      return parent.right === node ? patternUses(parent.left, path) : only('identity');
    case 'CallExpression':
    case 'NewExpression':
      return only(
        parent.callee === node || (parent.arguments[0] === node && WRITES_FIRST_ARGUMENT.test(pathText(parent.callee)))
          ? 'identity'
          : 'contents',
      );
    case 'BinaryExpression':
      return only(/^[!=]==?$|^instanceof$/.test(parent.operator) ? 'identity' : 'contents');
    default:
      if (isInArgument(node)) return only('contents');
      return only(parent.type === 'UnaryExpression' || KEEPS_OR_TESTS.test(parent.type) ? 'identity' : 'contents');
  }
}

function rootOf(
  { outline, idOf, script }: ModuleVersion,
  node: ES.Node,
  isInside: (scope: ES.Node) => boolean,
): ReadRoot | undefined {
  if (node.type === 'ThisExpression') return { from: 'this', path: [] };
  if (node.type === 'MetaProperty') return node.meta.name === 'import' ? { from: 'meta', path: [] } : undefined;
  const specifier = requiredSpecifier(node);
  const id = specifier === undefined ? undefined : script.file.links[`require:${specifier}`];
  if (id !== undefined) return { from: 'exports', id, path: [] };
  const reference = outline.referenceOf.get(node);
  const isOnlyWritten =
    reference?.write &&
    node.parent.type !== 'UpdateExpression' &&
    (node.parent.type !== 'AssignmentExpression' || node.parent.operator === '=');
  if (!reference || isOnlyWritten) return undefined;
  const {
    binding,
    node: { name },
  } = reference;
  if (!binding) return { from: 'global', path: [name] };
  if (isTopLevel(binding))
    return name === 'require' || name === 'arguments' ? undefined : { from: 'module', path: [name] };
  return isInside(binding.scope.node) ? undefined : { from: 'scope', owner: idOf(binding.scope.owner), path: [name] };
}

/** The modules that `import(…)`, or a `require` with a computed name, may give. */
function loadedBy({ script, outline }: ModuleVersion, node: ES.Node): ReadRoot[] {
  const links = (kind: LinkKind): [string, string][] =>
    linksOf(script.file).filter(([key, id]) => key.startsWith(kind) && !id.startsWith('node:'));
  const isSpelledOut = (key: string): boolean =>
    hasNode(outline.program, (each) => each.type === 'Literal' && each.value === key.slice(key.indexOf(':') + 1));
  const computed = (kind: LinkKind): string[] => links(kind).flatMap(([key, id]) => (isSpelledOut(key) ? [] : id));
  if (node.type === 'ImportExpression') {
    const { source } = node;
    const ids =
      source.type === 'Literal'
        ? links('import').flatMap(([key, id]) => (key === `import:${source.value}` ? id : []))
        : computed('import');
    return ids.map((id) => ({ from: 'import', id, path: [] }));
  }
  const isComputed =
    node.type === 'CallExpression' && pathText(node.callee) === 'require' && requiredSpecifier(node) === undefined;
  return isComputed ? computed('require').map((id) => ({ from: 'exports', id, path: [] })) : [];
}

export function readsIn(
  version: ModuleVersion,
  nodes: ES.Node[],
  inBlocks: boolean,
  isInside: (scope: ES.Node) => boolean,
): Read[] {
  const found = new Map<string, Read>();
  for (const top of nodes) {
    walk(top, (node) => {
      const site = version.outline.siteOf.get(node);
      if (site) return inBlocks && site.kind === 'block';
      for (const root of [rootOf(version, node, isInside) ?? loadedBy(version, node)].flat())
        for (const use of usesOf(node, root.path)) found.set(JSON.stringify([root, use]), { ...root, ...use });
    });
  }
  return [...found.values()];
}

export function stepReads(version: ModuleVersion, { nodes, kind, site }: Step): Read[] {
  const keys = nodes.map((node) => (node.type === 'MethodDefinition' ? node.key : node));
  const isInside = (scope: ES.Node): boolean =>
    (kind === 'params' && scope === site.node) || (scope !== site.node && nodes.some((node) => contains(node, scope)));
  return readsIn(version, keys, false, isInside);
}

export function functionReads(version: ModuleVersion, site: Site): Read[] {
  const nodes = ownNodes(site);
  const reads = readsIn(
    version,
    nodes,
    true,
    (scope) => scope === site.node || nodes.some((node) => contains(node, scope)),
  );
  return reads.filter(({ from }) => from !== 'this');
}
