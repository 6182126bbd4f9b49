// One function in both versions, and the questions about its own code that all kinds of leftover ask.
import type * as ES from 'estree';
import type { Leftover } from '../../model/plan-parts/leftovers.js';
import type { Read } from '../../model/plan.js';
import { contains, isClass, isFunction, walk } from '../../source/ast.js';
import { walkOwn } from '../../source/outline/fields.js';
import { type Binding, isTopLevel, type Reference, type Site } from '../../source/outline/parts.js';
import { isShortLived } from '../../source/outline/set-up.js';
import { readsIn } from '../diff/reads.js';
import type { ModuleVersion } from '../match/module-version.js';
import { functionName, siteTitle } from '../match/names.js';
import { isSite, ownNodes, type Token, tokensOf } from '../match/tokens.js';

/** A function of the project in one version. */
export interface VersionedFunction {
  version: ModuleVersion;
  site: Site;
}

/** A function that has live code. If it has not changed, the two are alike. */
export interface FunctionPair {
  old: VersionedFunction;
  next: VersionedFunction;
  isChanged: boolean;
}

/** The nodes that a call of the function evaluates itself, including those in callbacks such as that of `forEach`. */
export function nodesOf({ site }: VersionedFunction): ES.Node[] {
  const nodes: ES.Node[] = [];
  for (const root of ownNodes(site))
    walk(root, (node) => {
      nodes.push(node);
      return isFunction(node) ? isShortLived(node) : !isClass(node);
    });
  return nodes;
}

export function bindingAt({ version }: VersionedFunction, node: ES.Node): Binding | undefined {
  return version.outline.referenceOf.get(node)?.binding;
}

export function rootOfPath(start: ES.Node): ES.Node {
  let node = start;
  while (node.type === 'MemberExpression' || node.type === 'ChainExpression')
    node = node.type === 'MemberExpression' ? node.object : node.expression;
  return node;
}

/** Whether each call of the function has a variable of its own for it. */
export function isOwn({ site }: VersionedFunction, binding: Binding | undefined): boolean {
  return binding !== undefined && contains(site.node, binding.scope.node);
}

/** The expression that a local constant stands for. Any other node is returned as it is. */
export function resolved(fn: VersionedFunction, node: ES.Node): ES.Node {
  const binding = bindingAt(fn, node);
  const declaration = isOwn(fn, binding) && !binding?.reassigned ? binding?.declaration : undefined;
  const isPlain = declaration?.type === 'VariableDeclarator' && declaration.id.type === 'Identifier';
  return isPlain && declaration.init && !contains(declaration.init, node) ? resolved(fn, declaration.init) : node;
}

/** What the nodes read from start-up's variables and from `process.env`, also through the function's local constants. */
export function constantsIn(fn: VersionedFunction, nodes: ES.Node[]): Read[] {
  const roots = new Set(nodes);
  for (const root of roots)
    walkOwn(root, (node) => {
      const value = isFunction(resolved(fn, node)) ? node : resolved(fn, node);
      if (value !== node) roots.add(value);
    });
  return readsIn(fn.version, [...roots], true, (scope) => contains(fn.site.node, scope)).filter((read) =>
    isConstant(fn, read),
  );
}

function isConstant({ version }: VersionedFunction, read: Read): boolean {
  if (read.from === 'global') return read.path[0] === 'process' && read.path[1] === 'env';
  if (read.from === 'scope') return version.site(read.owner)?.steps !== undefined;
  return read.from === 'module' && !version.outline.top.bindings.get(read.path[0])?.reassigned;
}

/** The code of the nodes, in a form that renaming a local variable or a function does not change. */
export function printOf(fn: VersionedFunction, nodes: ES.Node[], { old }: FunctionPair): string {
  const { outline, idOf } = fn.version;
  const nameOf = ({ binding, node }: Reference): string => {
    const value = binding?.declaration?.type === 'VariableDeclarator' ? binding.declaration.init : binding?.declaration;
    const site = value && isFunction(value) && binding?.kind !== 'param' ? outline.siteOf.get(value) : undefined;
    if (binding && !isTopLevel(binding)) return site ? `<${idOf(site)}>` : '_';
    const earlier = site && old.version.site(idOf(site));
    return earlier ? functionName(earlier) : node.name;
  };
  const textOf = (token: Token): string =>
    typeof token === 'string' ? token : isSite(token) ? `<${idOf(token)}>` : nameOf(token);
  return tokensOf(
    outline,
    nodes.map((node) => (isFunction(resolved(fn, node)) ? node : resolved(fn, node))),
  )
    .map(textOf)
    .join(' ');
}

/** The facts that every leftover has. */
export function baseOf(
  { next: { version, site } }: FunctionPair,
  node: ES.Node,
): Pick<Leftover, 'module' | 'site' | 'title' | 'place'> {
  const { script, idOf } = version;
  return { module: script.file.id, site: idOf(site), title: siteTitle(site), place: script.placeOf(node.start) };
}
