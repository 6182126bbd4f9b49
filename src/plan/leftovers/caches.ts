// Finds the results that a function computes once and keeps, and that the update would compute otherwise.
import type * as ES from 'estree';
import type { ConstantRead, Leftover, LeftoverOf } from '../../model/plan-parts/leftovers.js';
import { isFunction, pathText, runs } from '../../source/ast.js';
import { walkOwn } from '../../source/outline/fields.js';
import { isCallable, type Site } from '../../source/outline/parts.js';
import { valueOf } from '../diff/blocks.js';
import { inOrder, ModuleVersion } from '../match/module-version.js';
import { ownNodes } from '../match/tokens.js';
import { kindOfValue } from '../state/values.js';
import { isCallOrNew } from '../syntax.js';
import type { Callees, ProjectFunction } from './callees.js';
import {
  baseOf,
  bindingAt,
  constantsIn,
  type FunctionPair,
  isOwn,
  nodesOf,
  printOf,
  resolved,
  rootOfPath,
  type VersionedFunction,
} from './function-pair.js';
import { storesIn, type ValueStore, variableOf } from './stores.js';

/** Whether the node reads the store's target, directly or through a local variable that was filled from it. */
function readsTarget(fn: VersionedFunction, root: ES.Node, path: string): boolean {
  return runs(root, (node) => {
    const declaration = isOwn(fn, bindingAt(fn, node)) ? bindingAt(fn, node)?.declaration : undefined;
    const init = declaration?.type === 'VariableDeclarator' ? declaration.init : undefined;
    return [node, init ?? node].some((each) => `${pathText(each)}.`.startsWith(`${path}.`));
  });
}

/** What a call is handed ends with it, as a request does, but what that leads to may last: `req.app.locals.menu`. */
function outlivesCall(fn: VersionedFunction, target: ES.Node): boolean {
  const root = rootOfPath(target);
  const isBeyond = target.type === 'MemberExpression' && target.object !== root;
  const start = resolved(fn, root);
  return (
    !isOwn(fn, bindingAt(fn, root)) ||
    (root !== target && (start.type === 'MemberExpression' || (isBeyond && start === root)))
  );
}

/** A cache is a place that the function tests, fills if it is empty, and then returns or passes on. */
function isCacheStore(fn: VersionedFunction, { node, target }: ValueStore): boolean {
  if (!target || !outlivesCall(fn, target)) return false;
  if (node.type === 'AssignmentExpression' && node.operator !== '=') return true;
  const path = pathText(target);
  const nodes = nodesOf(fn);
  const isTested = nodes.some((each) => {
    const test = each.type === 'LogicalExpression' ? each.left : 'test' in each ? each.test : undefined;
    return test && test.start < node.end && readsTarget(fn, test, path);
  });
  const isUse = (each: ES.Node): boolean =>
    each.type === 'ReturnStatement'
      ? readsTarget(fn, each, path)
      : each.type === 'CallExpression' &&
        each.start >= node.end &&
        each.arguments.some((argument) => readsTarget(fn, argument, path));
  return isTested && nodes.some(isUse);
}

export function cachesIn(fn: VersionedFunction): ValueStore[] {
  return storesIn(fn).filter((store) => isCacheStore(fn, store));
}

/** The expressions that may give the stored value, also if a local variable is assigned them in between. */
function sourcesOf(fn: VersionedFunction, { value }: ValueStore): ES.Node[] {
  const binding = bindingAt(fn, value);
  if (!binding?.reassigned || !isOwn(fn, binding)) return [resolved(fn, value)];
  return binding.references.flatMap(({ node: { parent }, write }) =>
    write && parent.type === 'AssignmentExpression' ? parent.right : [],
  );
}

/** A new object's fields are followed as those of any other. Only what is passed to its constructor is not. */
function makesRecord(node: ES.Node): boolean {
  return node.type === 'ObjectExpression' || node.type === 'ArrayExpression' || node.type === 'NewExpression';
}

function returnedBy(site: Site): ES.Node[] {
  const returned: ES.Node[] = [];
  for (const root of ownNodes(site))
    walkOwn(root, (node) => void (node.type === 'ReturnStatement' && node.argument && returned.push(node.argument)));
  return returned;
}

function isFactory({ site }: ProjectFunction): boolean {
  const returned = returnedBy(site);
  return returned.length > 0 && returned.every((node) => node.type === 'ObjectExpression');
}

/** What the search for leftovers knows of the whole update. */
export interface CodeChanges {
  callees: Callees;
  isChanged(fn: ProjectFunction): boolean;
}

/** The constants that the functions read. Outside `home`, the ids of scopes are not known, so those are left out. */
function constantsOf(functions: ProjectFunction[], home: ModuleVersion): ConstantRead[] {
  return functions.flatMap(({ script, site }): ConstantRead[] => {
    if (script.outline === home.outline) return constantsIn({ version: home, site }, ownNodes(site));
    const reads = constantsIn({ version: new ModuleVersion(script, inOrder(script)), site }, ownNodes(site));
    return reads.filter(({ from }) => from !== 'scope').map((read) => ({ ...read, module: script.file.id }));
  });
}

/** The caches that a helper fills by calling its parameter at `index`, as `cached(key, load)` does. */
function cachesFilledBy(
  { script, site }: ProjectFunction,
  index: number,
): Pick<LeftoverOf<'cache'>, 'key' | 'variable'>[] {
  const fn = { version: new ModuleVersion(script, inOrder(script)), site };
  const parameter = isFunction(site.node) ? site.node.params[index] : undefined;
  const callsIt = (node: ES.Node): boolean =>
    node.type === 'CallExpression' && parameter?.type === 'Identifier' && pathText(node.callee) === parameter.name;
  const fills = (root: ES.Node): boolean =>
    runs(root, (node) => callsIt(resolved(fn, node)) || runs(resolved(fn, node), callsIt));
  return cachesIn(fn)
    .filter((store) => sourcesOf(fn, store).some(fills))
    .map(({ key, target }) => {
      const read = variableOf(fn, target);
      return { key, variable: read?.from === 'module' ? { ...read, module: script.file.id } : undefined };
    });
}

/** The results that a helper has cached of the functions which this one passes to it. */
export function cachedByHelpers(pair: FunctionPair, { callees, isChanged }: CodeChanges): Leftover[] {
  const { script } = pair.next.version;
  return nodesOf(pair.next)
    .filter(isCallOrNew)
    .flatMap((call) =>
      call.arguments.flatMap((argument, index): Leftover[] => {
        const helper = callees.resolve(script, argument) && callees.resolve(script, call.callee);
        const [store] = helper ? cachesFilledBy(helper, index) : [];
        if (!store) return [];
        const reached = callees.reachedFrom(script, [argument]);
        const constants = constantsOf(reached, pair.next.version);
        return [{ ...baseOf(pair, call), kind: 'cache', isEdited: reached.some(isChanged), constants, ...store }];
      }),
    );
}

/** The caches that the function no longer fills, and nothing else does, although it still looks in them. */
export function abandonedCaches(pair: FunctionPair): Leftover[] {
  const { old, next } = pair;
  const isFilled = (key: string): boolean =>
    next.version.outline.sites
      .filter(isCallable)
      .some((site) => storesIn({ ...next, site }).some((store) => store.key === key));
  return cachesIn(old).flatMap(({ key, target }): Leftover[] => {
    const use = target && nodesOf(next).find((node) => pathText(node) === pathText(target));
    if (!use || isFilled(key)) return [];
    return [
      { ...baseOf(pair, use), kind: 'cache', isEdited: true, constants: [], key, variable: variableOf(next, use) },
    ];
  });
}

export function staleCaches(pair: FunctionPair, { callees, isChanged }: CodeChanges): Leftover[] {
  const { old, next } = pair;
  const had = cachesIn(old);
  return cachesIn(next).flatMap((store): Leftover[] => {
    const earlier = had.filter(({ key }) => key === store.key);
    const sources = sourcesOf(next, store).filter(
      (node) => node.type !== 'ObjectExpression' && node.type !== 'ArrayExpression',
    );
    if (earlier.length === 0 || !sources.some((node) => runs(node, isCallOrNew))) return [];
    const print = printOf(next, sourcesOf(next, store), pair);
    const isSameKind = earlier.some(
      (each) => kindOfValue(sourcesOf(old, each)[0])?.text === kindOfValue(sources[0])?.text,
    );
    const isRewritten = isSameKind && earlier.every((each) => printOf(old, sourcesOf(old, each), pair) !== print);
    // One object for each key, as in `rooms.set(id, new Room(id))`, is data.
    if (store.isInContainer && sources.every(makesRecord)) return [];
    const reached = callees.reachedFrom(next.version.script, sources).filter((fn) => !isFactory(fn));
    const constants = [...constantsIn(next, sources), ...constantsOf(reached, next.version)];
    const isEdited = isRewritten || reached.some(isChanged);
    return [
      {
        ...baseOf(pair, store.node),
        kind: 'cache',
        isEdited,
        constants,
        key: store.key,
        variable: variableOf(next, store.target),
      },
    ];
  });
}

function mayCache({ script, site }: ProjectFunction): boolean {
  const version = new ModuleVersion(script, inOrder(script));
  return site.children.some((child) => cachesIn({ version, site: child }).length > 0);
}

/** The first argument of a call. For a constructor, it is any argument or option. */
function handedTo(call: ES.CallExpression): ES.Node[] {
  if (call.type === 'CallExpression') return call.arguments.slice(0, 1);
  return call.arguments.flatMap((argument): ES.Node | ES.Node[] =>
    argument.type === 'ObjectExpression'
      ? argument.properties.flatMap((each) => (each.type === 'Property' ? each.value : []))
      : argument,
  );
}

function givesResult({ site }: ProjectFunction): boolean {
  return returnedBy(site).length > 0 || (isFunction(site.node) && site.node.body.type !== 'BlockStatement');
}

/**
 * The functions that start-up code passes to a wrapper or a cache, as in `memoize(slug)` or `new Cache({ load })`, and
 * whose results the update changes.
 */
export function wrappedFunctions(version: ModuleVersion, { callees, isChanged }: CodeChanges): Leftover[] {
  const { script, outline } = version;
  const values = outline.sites.flatMap(({ steps = [] }) => steps.flatMap((step) => valueOf(step) ?? []));
  const handed = values.filter(isCallOrNew).flatMap((call) => handedTo(call).map((node) => ({ call, node })));
  return handed.flatMap(({ call, node }): Leftover[] => {
    const wrapped = callees.resolve(script, node);
    const isInObject = call.type === 'NewExpression';
    if (wrapped?.script.outline !== outline || (isInObject && !givesResult(wrapped))) return [];
    const wrapper = callees.resolve(script, call.callee);
    if (wrapper && !mayCache(wrapper)) return [];
    const reached = callees.reachedFrom(script, [node]);
    const constants = constantsOf(reached, version);
    const fn = { version, site: wrapped.site };
    const base = baseOf({ old: fn, next: fn, isChanged: false }, call);
    return [{ ...base, kind: 'wrapped', isEdited: reached.some(isChanged), constants, isInObject }];
  });
}
