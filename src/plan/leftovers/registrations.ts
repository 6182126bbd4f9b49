// Finds the listeners, intervals and properties that a function's earlier calls would set up otherwise now, as a
// connection handler does for the connections that are open.
import type * as ES from 'estree';
import type { Leftover, SignsOfLife } from '../../model/plan-parts/leftovers.js';
import { calleeName, isFunction, keyName, pathText, runs, walk } from '../../source/ast.js';
import { walkOwn, writeTargets } from '../../source/outline/fields.js';
import { isCallable, type Site } from '../../source/outline/parts.js';
import { isShortLived } from '../../source/outline/set-up.js';
import { ownNodes } from '../match/tokens.js';
import type { Callees } from './callees.js';
import {
  baseOf,
  bindingAt,
  constantsIn,
  type FunctionPair,
  isOwn,
  nodesOf,
  printOf,
  rootOfPath,
  type VersionedFunction,
} from './function-pair.js';

/** The conventional names for adding a callback that stays. A call that takes a live closure counts by any name. */
const SUBSCRIBES = /^(?:on|once|onAny|use|(?:add|prepend)\w*Listener|subscribe|setInterval|pipe|join)$/;
/** Their callbacks run once and soon, so a pending one is a call in flight. */
const DEFERS = /^(?:setTimeout|setImmediate|nextTick|queueMicrotask|then|catch|finally)$/;

function isDiscarded({ parent }: ES.Node): boolean {
  return parent.type === 'ExpressionStatement' || parent.type === 'MemberExpression' || parent.implicit === true;
}

function subscribes(node: ES.Node): boolean {
  if (node.type !== 'CallExpression') return false;
  const name = calleeName(node) ?? '';
  const isRoute =
    node.arguments.length > 1 &&
    node.arguments[0].type === 'Literal' &&
    String(node.arguments[0].value).startsWith('/');
  if (isRoute) return isDiscarded(node) && node.arguments.some((each) => isFunction(each));
  if (name === 'join') return node.parent.type === 'ExpressionStatement';
  return (
    SUBSCRIBES.test(name) &&
    node.parent.type !== 'AwaitExpression' &&
    (name !== 'once' || node.callee.type !== 'Identifier')
  );
}

/** The calls that subscribe, and the statements that hand a parameter to a function of the project which does. */
function registrationsIn(fn: VersionedFunction, callees: Callees): ES.SimpleCallExpression[] {
  const delegates = (node: ES.Node): boolean => {
    if (node.type !== 'CallExpression' || node.parent.type !== 'ExpressionStatement') return false;
    if (!node.arguments.some((each) => bindingAt(fn, each)?.kind === 'param')) return false;
    const callee = callees.resolve(fn.version.script, node.callee);
    return callee !== undefined && ownNodes(callee.site).some((root) => runs(root, subscribes));
  };
  return nodesOf(fn)
    .filter((node) => node.type === 'CallExpression')
    .filter((node) => subscribes(node) || delegates(node));
}

function conditionsAround(start: ES.Node, { node: outer }: Site): ES.Node[] {
  const tests: ES.Node[] = [];
  for (let node = start; node !== outer && node.parent; node = node.parent)
    if (node.parent.type === 'IfStatement' && node.parent.test !== node) tests.push(node.parent.test);
  return tests;
}

function inputsOf(call: ES.SimpleCallExpression, { site }: VersionedFunction): ES.Node[] {
  return [...call.arguments, ...conditionsAround(call, site)];
}

function closuresIn({ version }: VersionedFunction, sites: Site[]): number[] {
  const lasts = ({ node }: Site): boolean =>
    node.parent.type !== 'CallExpression' || !DEFERS.test(calleeName(node.parent) ?? '');
  return sites
    .filter(isCallable)
    .filter(lasts)
    .flatMap((site) => (isShortLived(site.node) ? closuresIn({ version, site }, site.children) : version.idOf(site)));
}

function signsOf(old: VersionedFunction, calls: ES.SimpleCallExpression[], callees: Callees): SignsOfLife {
  const helpers = calls.flatMap(({ callee }) => callees.resolve(old.version.script, callee) ?? []);
  const all = [...calls];
  for (const root of helpers.flatMap(({ site }) => ownNodes(site)))
    walkOwn(root, (node) => void (node.type === 'CallExpression' && subscribes(node) && all.push(node)));
  const events = all.flatMap(({ arguments: [name] }) =>
    name?.type === 'Literal' && typeof name.value === 'string' ? name.value : [],
  );
  const hasInterval = all.some((call) => calleeName(call) === 'setInterval' && !isFunction(call.arguments[0] ?? call));
  return { closures: closuresIn(old, old.site.children), events, hasInterval };
}

function describe(call: ES.SimpleCallExpression): string {
  const [first] = call.arguments;
  return `\`${pathText(call.callee).replace(/\(\).*\./, '.')}(${first?.type === 'Literal' ? `${first.raw}, …` : '…'})\``;
}

function isOnArgument(fn: VersionedFunction, { callee, arguments: values }: ES.SimpleCallExpression): boolean {
  return [rootOfPath(callee), ...values].some((node) => bindingAt(fn, node)?.kind === 'param');
}

export function staleRegistrations(pair: FunctionPair, before: Callees, after: Callees): Leftover[] {
  const { old, next } = pair;
  const print = (fn: VersionedFunction, call: ES.SimpleCallExpression): string =>
    `${subscribes(call) ? calleeName(call) : printOf(fn, [call.callee], pair)} ${printOf(fn, inputsOf(call, fn), pair)}`;
  const had = registrationsIn(old, before);
  const has = registrationsIn(next, after);
  if (had.length + has.length === 0) return [];
  const signs = signsOf(old, had, before);
  const oldPrints = had.map((call) => print(old, call));
  const newPrints = has.map((call) => print(next, call));
  const found = has.map((call, index): Leftover => {
    const isEdited = !oldPrints.includes(newPrints[index]);
    const constants = isEdited ? [] : constantsIn(next, inputsOf(call, next));
    return {
      ...baseOf(pair, call),
      kind: 'registration',
      isEdited,
      constants,
      call: describe(call),
      signs,
      isOnArgument: isOnArgument(next, call),
    };
  });
  // A removed closure that is still held gets `removed-function`, and an edited call has its leftover already.
  const isUnreported = (call: ES.SimpleCallExpression, index: number): boolean =>
    !newPrints.includes(oldPrints[index]) && !call.arguments.some((each) => isFunction(each));
  const removed = found.some(({ isEdited }) => isEdited) ? [] : had.filter(isUnreported);
  return [
    ...found,
    ...removed.map((call): Leftover => ({
      ...baseOf(pair, next.site.node),
      kind: 'registration',
      isEdited: true,
      constants: [],
      call: describe(call),
      signs,
      isOnArgument: false,
    })),
  ];
}

/** The properties that the function assigns on its parameters, such as `rooms` for `socket.data.rooms = …`. */
function propertiesSet(fn: VersionedFunction): Map<string, ES.Node> {
  const targets = nodesOf(fn).flatMap((node) => (node.type === 'AssignmentExpression' ? writeTargets(node) : []));
  return new Map(
    targets.flatMap((target) => {
      const key = target.type === 'MemberExpression' ? keyName(target.property, target.computed) : undefined;
      const root = bindingAt(fn, rootOfPath(target));
      return key !== undefined && root?.kind === 'param' && isOwn(fn, root) ? [[key, target] as const] : [];
    }),
  );
}

/** Whether the function neither sets a property on an argument nor registers anything, as an admission check. */
export function setsUpNothing(fn: VersionedFunction, callees: Callees): boolean {
  return propertiesSet(fn).size + registrationsIn(fn, callees).length === 0;
}

export function missingProperties(pair: FunctionPair, before: Callees): Leftover[] {
  const { old, next, isChanged } = pair;
  const had = propertiesSet(old);
  const added = isChanged ? [...propertiesSet(next)].filter(([key]) => !had.has(key)) : [];
  const own = new Set(added.length > 0 ? nodesOf(next) : []);
  return added.flatMap(([key, target]): Leftover[] => {
    const uses: ES.Node[] = [];
    walk(next.version.outline.program, (node) => {
      if (node.type === 'MemberExpression' && keyName(node.property, node.computed) === key && !own.has(node))
        uses.push(node);
    });
    const isNeeded = uses.some(
      (use) => use.parent.type === 'MemberExpression' && use.parent.object === use && !use.parent.optional,
    );
    const signs = signsOf(old, registrationsIn(old, before), before);
    return [{ ...baseOf(pair, target), kind: 'property', isEdited: true, constants: [], key, signs, isNeeded }];
  });
}
