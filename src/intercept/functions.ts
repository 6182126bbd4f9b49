// Lets plugins intercept the program's own functions, through the entry guard that instrumented functions already have.
import { types } from 'node:util';
import { matches } from '../base/patterns.js';
import { DEFAULT_EXPORT } from '../model/emitted-names.js';
import type { InterceptedCall } from '../model/plugin.js';
import { classOf } from '../runtime/core/classes.js';
import { beginEpoch, dispatchState } from '../runtime/core/dispatch-cache.js';
import { type LiveModule, registry, type Watcher } from '../runtime/core/modules.js';
import { originOfFunction } from '../runtime/core/probe.js';
import { type Callable, entryIn, isObject, ownValue } from '../runtime/core/values.js';
import { readSlot } from '../runtime/heap/slots.js';
import { cellsOf } from '../runtime/record/cells.js';
import { FLAG, tracer } from '../runtime/record/tracer.js';

export type DispatchCall = (call: InterceptedCall, real: Callable) => unknown;
type WatcherOf = NonNullable<typeof registry.watcherOf>;

let asked: WatcherOf[] = [];

function bothWatchers(outer: Watcher | undefined, inner: Watcher | undefined): Watcher | undefined {
  return outer && inner ? (next, context) => outer(inner(next, context), context) : (outer ?? inner);
}

function rearm(): void {
  registry.watcherOf =
    asked.length > 0 ? (module, site) => asked.map((each) => each(module, site)).reduce(bothWatchers) : undefined;
  beginEpoch();
  for (const { units } of asked.length > 0 ? registry.modules.values() : [])
    for (const { flags } of units) flags.forEach((flag, site) => (flags[site] = flag || FLAG.armed));
}

/** Makes each function's guard ask `watcherOf` whether to intercept it. Returns the function that undoes this. */
export function watchCalls(watcherOf: WatcherOf): () => void {
  asked.push(watcherOf);
  rearm();
  return () => ((asked = asked.filter((each) => each !== watcherOf)), rearm());
}

function membersOf(holder: unknown, prefix: string): [string, unknown][] {
  const isPlain = isObject(holder) && !types.isProxy(holder) && !Array.isArray(holder) && !ArrayBuffer.isView(holder);
  return isPlain ? Object.getOwnPropertyNames(holder).map((key) => [prefix + key, ownValue(holder, key)]) : [];
}

export function variablesOf({ top }: LiveModule): [string, unknown][] {
  return cellsOf(top).map(({ key }) => [String(key).replace(DEFAULT_EXPORT, 'default'), readSlot(top, key)]);
}

/** The top-level functions of a module, and the methods of its top-level classes and objects. */
function namedIn(module: LiveModule): Map<number, [name: string, fn: Callable]> {
  const top = [...variablesOf(module), ...membersOf(module.commonjs?.exports, '')];
  const members = top.flatMap(([name, value]) =>
    [value, isObject(value) && ownValue(value, 'prototype')].flatMap((each) => membersOf(each, `${name}.`)),
  );
  const found = new Map<number, [string, Callable]>();
  for (const [name, fn] of [...top, ...members]) {
    const origin = typeof fn === 'function' && !classOf(fn) ? originOfFunction(fn) : undefined;
    if (origin?.units.some((unit) => unit.module === module) && !found.has(origin.site))
      found.set(origin.site, [`${module.file.name}#${name}`, fn as Callable]);
  }
  return found;
}

/** If the function has never been updated, the watcher proceeds by calling it again, and lets that second call pass. */
function watcherFor(name: string, fn: Callable, dispatch: DispatchCall): Watcher {
  const style = types.isAsyncFunction(fn) && !types.isGeneratorFunction(fn) ? 'promise' : 'sync';
  let isPassing = false;
  const again: Callable = function (...args) {
    isPassing = true;
    return Reflect.apply(fn, this, args);
  };
  return (next, context) => {
    const isConstruction = typeof context === 'function' && Object.hasOwn(fn, 'prototype');
    if (isPassing || isConstruction || dispatchState.isCommitting) return ((isPassing = false), next);
    return function (...args) {
      return dispatch({ family: 'function', name, style, receiver: this, args }, next ?? again);
    };
  };
}

/** Intercepts the functions that match the `FILE#NAME` patterns. Returns the function that undoes this. */
export function tapFunctions(patterns: string[], dispatchFor: (name: string) => DispatchCall): () => void {
  const known = new WeakMap<LiveModule, Map<number, Watcher>>();
  const find = (module: LiveModule, site: number): Watcher | undefined => {
    const [name, fn] = tracer.untraced(() => namedIn(module)).get(site) ?? [];
    const watcher =
      name && fn && patterns.some((each) => matches(each, name)) ? watcherFor(name, fn, dispatchFor(name)) : undefined;
    if (watcher) entryIn(known, module, () => new Map()).set(site, watcher);
    return watcher;
  };
  // The functions that matched no pattern. An updated function asks on each call, so that answer is cached.
  const passedOver = new Set<string>();
  return watchCalls((module, site) => {
    const watcher = known.get(module)?.get(site);
    const key = `${dispatchState.epoch} ${module.serial} ${site}`;
    if (watcher || passedOver.has(key) || !patterns.some((each) => matches(each.split('#')[0], module.file.name)))
      return watcher;
    if (!tracer.record) passedOver.add(key);
    return find(module, site);
  });
}

/** The patterns of functions that no loaded module has. */
export function unmatched(patterns: string[]): string[] {
  const isFound = (pattern: string): boolean =>
    [...registry.modules.values()].some(
      (module) =>
        matches(pattern.split('#')[0], module.file.name) &&
        [...tracer.untraced(() => namedIn(module)).values()].some(([name]) => matches(pattern, name)),
    );
  return patterns.filter((pattern) => pattern.includes('#') && !isFound(pattern));
}
