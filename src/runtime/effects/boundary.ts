// Puts a wrapper in front of each of Node's functions that `model/effects/table.ts` does not call pure, as its module
// loads.
import { isBuiltin, syncBuiltinESMExports } from 'node:module';
import { kindOfCall, kindsIn, namesIn } from '../../model/effects/lookup.js';
import {
  FETCH_GLOBALS,
  GLOBALS,
  type CallKind,
  MODULES,
  type CallNames,
  PURE_MODULES,
  RESULTS,
} from '../../model/effects/table.js';
import { originOfFunction } from '../core/probe.js';
import { type Callable, entryIn, isObject, ownValue } from '../core/values.js';
import {
  classWrapperFor,
  isWrapper,
  observeMethod,
  rewiring,
  setMethod,
  sharedWrapperFor,
  unwrap,
  wrapperFor,
} from '../core/wrap.js';
import { isPlatform } from '../heap/platform.js';
import { tracer } from '../record/tracer.js';
import { constructing, interceptorFor, observed, type FunctionPlace } from './kinds.js';

/** Programs call these in hot loops, so V8 has to be able to inline their wrappers. */
const HOT = new Set<CallKind>([
  'random',
  'clock',
  'callsSoon',
  'addsListener',
  'removesListener',
  'setsTimer',
  'clearsTimer',
]);

const { getBuiltinModule } = process;
const pureModules = new Set(namesIn(PURE_MODULES));
const patterns = new Map<CallNames, [pattern: string, kind: CallKind][]>();
/** One wrapper for each function, so that aliases such as `on` and `addListener` stay equal. */
const wrappers = new WeakMap<Callable, Callable>();
const guarded = new WeakSet<object>();

function patternsOf(names: CallNames): [string, CallKind][] {
  return entryIn(patterns, names, () =>
    kindsIn(names).flatMap((kind) => namesIn(names[kind] ?? '').map((each): [string, CallKind] => [each, kind])),
  );
}

function isClass(name: string, fn: object): boolean {
  return /^[A-Z]/.test(name) && isObject(ownValue(fn, 'prototype'));
}

function wrapperOf(original: Callable, kind: CallKind, place: FunctionPlace): Callable {
  const inner = observed(kind, original, place, { result: guardResult, send: (each) => guard('sends', each) });
  const intercept = interceptorFor(kind, place, guardResult);
  const wrapper = (HOT.has(kind) && !place.name.endsWith('Sync') ? wrapperFor : sharedWrapperFor)(
    inner,
    intercept,
    place.holder,
  );
  return isClass(place.name, original) ? classWrapperFor(original, constructing(place, original), wrapper) : wrapper;
}

function guard(kind: CallKind, place: FunctionPlace, original = ownValue(place.holder, place.name)): void {
  if (kind === 'pure' || typeof original !== 'function' || isWrapper(original)) return;
  const fn = original as Callable;
  setMethod(
    place.holder,
    place.name,
    entryIn(wrappers, fn, () => wrapperOf(fn, kind, place)),
  );
}

/** Names that start with `_` are internal to Node, and are left alone. */
function functionsIn(holder: object): [string, Callable][] {
  return Object.getOwnPropertyNames(holder).flatMap((name) => {
    const value = name.startsWith('_') || name === 'constructor' ? undefined : ownValue(holder, name);
    return typeof value === 'function' ? [[name, value as Callable]] : [];
  });
}

function guardMethods(prototype: object, className: string, names: CallNames): void {
  if (guarded.has(prototype)) return;
  guarded.add(prototype);
  for (const [name] of functionsIn(prototype))
    guard(kindOfCall(names, `${className}#${name}`), { holder: prototype, name, owner: className, isMethod: true });
  // A symbol key such as `Symbol.asyncIterator` may be another name for a method, and gets the same wrapper.
  for (const key of Object.getOwnPropertySymbols(prototype)) {
    const wrapper = wrappers.get(ownValue(prototype, key) as Callable);
    if (wrapper) setMethod(prototype, key, wrapper);
  }
}

/** Wraps the methods of a returned object whose class Node does not export, such as a timer or a file handle. */
export function guardResult(result: unknown): void {
  let link = isObject(result) && typeof result !== 'function' ? Reflect.getPrototypeOf(result) : null;
  for (
    ;
    link && link !== Object.prototype && !guarded.has(link) && !isPlatform(link);
    link = Reflect.getPrototypeOf(link)
  ) {
    const constructor = ownValue(link, 'constructor');
    if (typeof constructor === 'function' && !originOfFunction(constructor))
      guardMethods(link, constructor.name, RESULTS);
  }
}

function guardModule(id: string): void {
  const holder = getBuiltinModule(`node:${id}`) as object;
  const names = Object.hasOwn(MODULES, id) ? MODULES[id] : {};
  // Node defines some classes on first use.
  for (const [pattern, kind] of patternsOf(names)) {
    if (/^\w+#/.test(pattern)) guardClass(holder, pattern.split('#')[0], names);
    else if (kind !== 'pure') guardGetter(kind, { holder, name: pattern, owner: id, isMethod: false });
  }
  for (const [name, value] of functionsIn(holder)) {
    if (isClass(name, value)) guardClass(holder, name, names);
    guard(kindOfCall(names, name), { holder, name, owner: id.replace('/', '.'), isMethod: false });
  }
}

function guardClass(holder: object, name: string, names: CallNames): void {
  const prototype: unknown = (Reflect.get(holder, name) as Callable | undefined)?.prototype;
  if (isObject(prototype)) guardMethods(prototype, name, names);
}

/** Wraps a class that a module exports through a getter. The program can still replace that class. */
function guardGetter(kind: CallKind, place: FunctionPlace): void {
  const descriptor = Reflect.getOwnPropertyDescriptor(place.holder, place.name);
  const original: unknown = descriptor?.get?.call(place.holder);
  if (typeof original !== 'function') return;
  const wrapper = entryIn(wrappers, original as Callable, () => wrapperOf(original as Callable, kind, place));
  function get(): unknown {
    const value: unknown = descriptor?.get?.call(place.holder);
    return value === original ? wrapper : value;
  }
  Reflect.defineProperty(place.holder, place.name, { ...descriptor, get });
}

/** Wraps a global. If Node loads it on first use, the wrapping waits until then too. */
function guardGlobal(kind: CallKind, place: FunctionPlace): void {
  const descriptor = Reflect.getOwnPropertyDescriptor(place.holder, place.name);
  const load = descriptor?.get;
  if (!load) return guard(kind, place);
  function get(): unknown {
    guard(kind, place, load?.call(place.holder));
    return Reflect.get(place.holder, place.name);
  }
  Reflect.defineProperty(place.holder, place.name, { ...descriptor, get });
}

function guardGlobals(names: CallNames): void {
  for (const [path, kind] of patternsOf(names)) {
    const isMethod = path.includes('#');
    const links = path.replace('#', '.prototype.').split('.');
    const name = links.pop() ?? '';
    const holder = links.reduce<unknown>((each, key) => Reflect.get(Object(each), key), globalThis);
    const owner = path.slice(0, Math.max(0, path.length - name.length - 1));
    if (isObject(holder)) guardGlobal(kind, { holder, name, owner, isMethod });
  }
}

function guardTimers(): void {
  const timers = getBuiltinModule('node:timers');
  for (const [name, wrapper] of functionsIn(timers))
    if (ownValue(globalThis, name) === unwrap(wrapper)) Reflect.set(globalThis, name, wrapper);
  const timeout = timers.setTimeout(() => {});
  const immediate = timers.setImmediate(() => {});
  timers.clearTimeout(timeout);
  timers.clearImmediate(immediate);
  for (const each of [timeout, immediate]) guardResult(each);
}

/** What to wrap once Node loads one of these internal modules, which a program uses through globals such as `fetch`. */
const BEHIND_GLOBALS = new Map([
  ['internal/deps/undici/undici', () => guardGlobals(FETCH_GLOBALS)],
  ['internal/webstreams/readablestream', () => guardModule('stream/web')],
]);

const loaded = (process as unknown as { moduleLoadList: string[] }).moduleLoadList;
let seen = 0;

/** A function for each built-in module that Node has loaded since the last call, which wraps that module. */
function takeUnguarded(): (() => void)[] {
  const ids = loaded.slice(seen).map((entry) => entry.replace('NativeModule ', ''));
  seen = loaded.length;
  const isListed = (id: string): boolean => !id.startsWith('_') && !pureModules.has(id) && isBuiltin(`node:${id}`);
  return ids.flatMap((id) => BEHIND_GLOBALS.get(id) ?? (isListed(id) ? () => guardModule(id) : []));
}

/** Wraps newly loaded built-in modules. Call it whenever the program may have loaded one, and before an update. */
export function guardLoadedModules(): void {
  const guards = seen < loaded.length ? takeUnguarded() : [];
  if (guards.length === 0) return;
  tracer.untraced(() => rewiring.around(() => guards.forEach((guardOne) => guardOne())));
  syncBuiltinESMExports();
}

export function afterLoad(exports: unknown): unknown {
  guardLoadedModules();
  return exports;
}

export function guardNode(): void {
  // Globals come first, since the wrapper of `process.hrtime` copies its `bigint`, which must be wrapped by then.
  guardGlobals(GLOBALS);
  for (const id of ['fs/promises', 'perf_hooks', 'process']) guardModule(id);
  for (const guardOne of takeUnguarded()) guardOne();
  guardTimers();
  observeMethod(process, 'getBuiltinModule', afterLoad);
}
