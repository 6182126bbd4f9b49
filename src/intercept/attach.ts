// Puts plugins in front of the calls that they ask for. With none attached, nothing is in the way.
import { syncBuiltinESMExports } from 'node:module';
import timers from 'node:timers';
import { matches } from '../base/patterns.js';
import { FAMILIES, type InterceptedCall, type Plugin } from '../model/plugin.js';
import type { Callable } from '../runtime/core/values.js';
import { rewiring, tapMethod } from '../runtime/core/wrap.js';
import { tracer } from '../runtime/record/tracer.js';
import { type DispatchCall, tapFunctions } from './functions.js';
import { isOwn } from './origin.js';
import { type Point, POINTS } from './points.js';

/**
 * A plugin, with moult's private options. With `own` it sees moult's calls in place of the program's. With `counts` it
 * must never see one of moult's, even where telling them apart is slow.
 */
export type Attached = Plugin & { own?: boolean; counts?: boolean };

let plugins: Attached[] = [];
let restorers: (() => void)[] = [];
/**
 * Set while a plugin runs, or while Node carries out a call. Calls made then are not the program's, and are not
 * intercepted.
 */
let isInside = false;
/** While `new Date()` reads the clock: the function that the program has called. */
let dating: Callable | undefined;

/**
 * Runs `action` with `isInside` set to `value`. It takes the arguments separately, because a closure for each call
 * would be slow.
 */
function inside(value: boolean, action: Function, receiver?: unknown, args: unknown[] = []): any {
  const outer = isInside;
  isInside = value;
  try {
    return Reflect.apply(action, receiver, args);
  } finally {
    isInside = outer;
  }
}

/**
 * `unseen` hides calls from plugins, as for a plugin's own later work. `seen` shows them again, as for the program's
 * callbacks.
 */
export const unseen = <T>(action: () => T): T => inside(true, action);
export const seen = <T>(action: () => T): T => inside(false, action);

const asksFor = (pattern: string, { family, name }: Point): boolean => pattern === family || matches(pattern, name);

/** What is wrong with a pattern, if anything. */
export function mistakeIn(pattern: string): string | undefined {
  if (/.#./.test(pattern) || POINTS.some((point) => asksFor(pattern, point))) return undefined;
  return `\`${pattern}\` names no call; use one of ${FAMILIES.join(', ')}, a name such as fs.readFile, or FILE#NAME`;
}

/** `runsProgram` is for a call whose work is the program's own code. */
function chainOf(plugins: Attached[], runsProgram: boolean): DispatchCall {
  const [first, ...rest] = plugins;
  const onward = rest.length > 0 ? chainOf(rest, runsProgram) : undefined;
  return (call, real) => {
    const proceed = (args = call.args): unknown =>
      onward ? onward({ ...call, args }, real) : inside(!runsProgram, real, call.receiver, args);
    return inside(true, first.onCall, first, [call, proceed]);
  };
}

function tapPoint(point: Point, holder: object, wanted: Attached[]): () => void {
  const { family, name, event, key } = point;
  const [ofProgram, ofMoult] = [false, true]
    .map((own) => wanted.filter((each) => Boolean(each.own) === own))
    .map((list) => list.length > 0 && chainOf(list, event !== undefined));
  const isExact = wanted.some(({ counts }) => counts);
  const styleOf = (args: unknown[]): InterceptedCall['style'] =>
    family === 'random' && typeof args.at(-1) === 'function' ? 'callback' : point.style;
  return tapMethod(holder, key, (inner, outer) => {
    const real: Callable = event
      ? function (...args) {
          return inner.call(this, event, args[0], args[1]);
        }
      : inner;
    return function (...args) {
      const dispatch =
        !isInside &&
        (!event || args[0] === event) &&
        (isOwn(point, this, dating ?? outer, isExact) ? ofMoult : ofProgram);
      if (!dispatch) return Reflect.apply(inner, this, args);
      return dispatch({ family, name, style: styleOf(args), receiver: this, args: event ? args.slice(1) : args }, real);
    };
  });
}

/** `new Date()` reads the clock too, and shows as a call of `Date.now`. */
function tapDates(): () => void {
  const real = Date;
  function construct(target: DateConstructor, args: unknown[], made: Function): object {
    dating = construct as Callable;
    try {
      return Reflect.construct(target, args.length > 0 ? args : [real.now()], made === globalThis.Date ? target : made);
    } finally {
      dating = undefined;
    }
  }
  globalThis.Date = new Proxy(real, { construct });
  return () => (globalThis.Date = real);
}

/**
 * Keeps `globalThis.setTimeout` and the others identical to the exports of `node:timers`, as they are on plain Node.
 */
function syncNames(): void {
  for (const name of sharedTimers) Reflect.set(globalThis, name, timers[name]);
  syncBuiltinESMExports();
}

let sharedTimers: ('setTimeout' | 'setInterval' | 'setImmediate')[] = [];

function wire(wanted: Attached[]): void {
  const askingFor = (point: Point): Attached[] =>
    wanted.filter(({ calls }) => calls.some((pattern) => asksFor(pattern, point)));
  // Loading one of Node's modules may call `wire` again, so all are loaded before anything is changed.
  const holders = POINTS.filter((point) => askingFor(point).length > 0).map((point) => ({
    point,
    holder: point.holder(),
  }));
  for (const restore of restorers.splice(0).reverse()) restore();
  syncNames();
  const isShared = (name: (typeof sharedTimers)[0]): boolean => wanted.length > 0 && globalThis[name] === timers[name];
  sharedTimers = (['setTimeout', 'setInterval', 'setImmediate'] as const).filter(isShared);
  restorers = holders.flatMap(({ point, holder }) => [
    tapPoint(point, holder, askingFor(point)),
    ...(point.name === 'Date.now' ? [tapDates()] : []),
  ]);
  const named = wanted.flatMap(({ calls }) => calls.filter((pattern) => pattern.includes('#')));
  const dispatchFor = (name: string): DispatchCall => {
    const dispatch = chainOf(
      wanted.filter(({ calls }) => calls.some((pattern) => matches(pattern, name))),
      true,
    );
    return (call, real) => (isInside ? Reflect.apply(real, call.receiver, call.args) : dispatch(call, real));
  };
  if (named.length > 0) restorers.push(tapFunctions(named, dispatchFor));
  syncNames();
}

/** Attaches a plugin, and returns the function that detaches it. The plugin attached last sees each call first. */
export function attach(plugin: Attached): () => void {
  if (!Array.isArray(plugin?.calls) || typeof plugin.onCall !== 'function')
    throw new TypeError('a plugin needs a list of `calls` and an `onCall` function');
  const mistake = plugin.calls.map(mistakeIn).find(Boolean);
  if (mistake) throw new TypeError(mistake);
  const rewire = (next: Attached[]): void => tracer.untraced(() => wire((plugins = next)));
  rewiring.around = (wrap) => (wire([]), wrap(), wire(plugins));
  rewire([plugin, ...plugins]);
  return () => rewire(plugins.filter((each) => each !== plugin));
}
