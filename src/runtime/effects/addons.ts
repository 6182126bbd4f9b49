// Wraps the functions of native addons. moult cannot see what they do, so it treats each call as irreversible.
import { resolve } from 'node:path';
import { types } from 'node:util';
import { nativeToString } from '../core/probe.js';
import { type Callable, entryIn, isObject, ownValue } from '../core/values.js';
import { classWrapperFor, observeMethod, standInFor, unwrap } from '../core/wrap.js';
import { isPlatform } from '../heap/platform.js';
import { makeCall } from '../record/call-results.js';
import type { NodeCall } from '../record/node-calls.js';
import { tracer } from '../record/tracer.js';
import { beforeWrite, current } from './files.js';

/** How far an addon's exports are searched for functions. */
const MAX_DEPTH = 3;

const wrappers = new WeakMap<object, Callable>();
/**
 * For each prototype, the one that its objects are to have: itself, or a layer in front of it if its methods are
 * read-only.
 */
const prototypes = new WeakMap<object, object>();

function isNative(value: unknown): value is Callable {
  if (typeof value !== 'function' || types.isProxy(value) || unwrap(value) !== value || isPlatform(value)) return false;
  return (
    nativeToString.call(value).endsWith('{ [native code] }') && !String(ownValue(value, 'name')).startsWith('bound ')
  );
}

function callOf(name: string, original: Callable, receiver: unknown, args: unknown[]): NodeCall {
  const callsBack = args.some((arg) => typeof arg === 'function');
  // An addon that is given a path, as a database is, may write there unseen.
  for (const arg of args) if (typeof arg === 'string' && current.has(resolve(arg))) beforeWrite(arg, false);
  return { reach: 'outside', what: `calls \`${name}\` of a native addon`, original, receiver, args, callsBack };
}

function wrapperOf(original: Callable, name: string, isMethod: boolean): Callable {
  function call(this: unknown, ...args: unknown[]): unknown {
    if (!tracer.record) return guardObject(Reflect.apply(original, this, args));
    const run = (): unknown => guardObject(Reflect.apply(original, this, args));
    return makeCall(callOf(name, original, isMethod ? this : undefined, args), run);
  }
  const { prototype } = original;
  if (isMethod || !isObject(prototype)) return standInFor(original, call);
  guardPrototype(prototype);
  const construct = (make: () => object, args: unknown[]): object =>
    makeCall(callOf(name, original, undefined, args), () => guardObject(make())) as object;
  const wrapper = classWrapperFor(original, construct, call);
  for (const [key, descriptor] of wrappedMembers(original, false)) Reflect.defineProperty(wrapper, key, descriptor);
  return wrapper;
}

/** The object's native functions, each with its wrapper in place of it. */
function wrappedMembers(holder: object, areMethods: boolean): [PropertyKey, PropertyDescriptor][] {
  return Reflect.ownKeys(holder).flatMap((key) => {
    const descriptor = Reflect.getOwnPropertyDescriptor(holder, key);
    const original: unknown = descriptor?.value;
    if (key === 'constructor' || !isNative(original)) return [];
    const value = entryIn(wrappers, original, () => wrapperOf(original, String(key), areMethods));
    return [[key, { ...descriptor, value }]];
  });
}

/**
 * Node-API makes methods read-only by default. Their wrappers then go into an object between the prototype and its
 * instances.
 */
function guardPrototype(prototype: object): object {
  const known = prototypes.get(prototype);
  if (known) return known;
  prototypes.set(prototype, prototype);
  // The prototypes of the language's iterators have no constructor, and are left alone, like Node's own.
  if (types.isProxy(prototype) || isPlatform(prototype) || typeof ownValue(prototype, 'constructor') !== 'function')
    return prototype;
  const parent = Reflect.getPrototypeOf(prototype);
  const guardedParent = parent && guardPrototype(parent);
  if (guardedParent !== parent) Reflect.setPrototypeOf(prototype, guardedParent);
  const locked = wrappedMembers(prototype, true).filter(([key, each]) => !Reflect.defineProperty(prototype, key, each));
  if (locked.length === 0) return prototype;
  const between: object = Object.create(prototype, Object.fromEntries(locked));
  prototypes.set(prototype, between).set(between, between);
  return between;
}

/** Wraps the methods of a returned object, whose class the addon may not export, as with a database's statements. */
function guardObject<T>(value: T): T {
  if (typeof value !== 'object' || !value || types.isProxy(value)) return value;
  const prototype = Reflect.getPrototypeOf(value);
  const wanted = prototype && guardPrototype(prototype);
  if (wanted !== prototype) Reflect.setPrototypeOf(value, wanted);
  return value;
}

/** Wraps an addon's exported functions. Returns the same object, or a copy if its properties are read-only. */
function guardExports(exports: unknown, depth: number): unknown {
  if (isNative(exports)) return entryIn(wrappers, exports, () => wrapperOf(exports, exports.name, false));
  if (typeof exports !== 'object' || !exports || depth === 0 || types.isProxy(exports) || isPlatform(exports))
    return exports;
  if (Reflect.getPrototypeOf(exports) !== Object.prototype) return guardObject(exports);
  const members: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(exports);
  for (const each of Object.values(members))
    if (isObject(each.value) && !isNative(each.value)) each.value = guardExports(each.value, depth - 1);
  Object.assign(members, Object.fromEntries(wrappedMembers(exports, false)));
  const isInPlace = Object.entries(members).every(([key, each]) => Reflect.defineProperty(exports, key, each));
  return isInPlace ? exports : Object.create(Object.prototype, members);
}

export function guardAddons(): void {
  observeMethod(process, 'dlopen', (result, _, [module]) => {
    const loaded = module as { exports: unknown };
    loaded.exports = tracer.untraced(() => guardExports(loaded.exports, MAX_DEPTH));
    return result;
  });
}
