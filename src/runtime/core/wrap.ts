// Wraps methods, so that the tracer sees the calls that start-up code makes. A wrapper looks like the method that it
// wraps.
import { compileFunction } from 'node:vm';
import { tracer } from '../record/tracer.js';
import { type Callable, entryIn, isCallable, type ObjectMap, ownValue } from './values.js';

/** Runs in place of the method while start-up code runs. */
export type Interceptor = (original: Callable, receiver: unknown, args: unknown[]) => unknown;

/** What a wrapper does in start-up code, and the object that it was made for. */
export interface WrapperHook {
  intercept: Interceptor;
  target?: object;
  /** Set while a plugin is attached. It then gets every call, in start-up or not. */
  tap: Callable | undefined;
  original: Callable;
}

/** Runs in place of `new` while start-up code runs. */
export type Constructing = (construct: () => object, args: unknown[]) => object;

const originals: ObjectMap<object> = new WeakMap();
const hooks = new WeakMap<object, WrapperHook>();

/** The function behind a wrapper, which has the wrapper's type. Any other value is returned as it is. */
export function unwrap<T>(value: T): T {
  return (originals.get(value) as T | undefined) ?? value;
}

/** Makes `toString` of one function give the text of another. */
export function maskAs(wrapper: object, original: object): void {
  originals.set(wrapper, unwrap(original));
}

/** Gives `wrapper` the name, length, prototype and text of `original`. */
export function disguise(wrapper: Callable, original: Callable): Callable {
  // A plain function's `prototype` holds only `constructor`, so the wrapper can keep its own.
  const isClass = Reflect.ownKeys(Object(ownValue(original, 'prototype'))).length > 1;
  for (const key of Reflect.ownKeys(original).filter((each) => each !== 'prototype' || isClass)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(original, key)!;
    // A promisified function is its own `util.promisify.custom`, which must not lead past the wrapper.
    Reflect.defineProperty(
      wrapper,
      key,
      descriptor.value === original ? { ...descriptor, value: wrapper } : descriptor,
    );
  }
  maskAs(wrapper, original);
  return wrapper;
}

/**
 * Like `disguise`, for a wrapper that is a plain function. If the original has no `prototype`, neither has the result.
 */
export function standInFor(original: Callable, wrapper: Callable): Callable {
  if (Object.hasOwn(original, 'prototype')) return disguise(wrapper, original);
  const { method } = {
    method(this: unknown, ...args: unknown[]): unknown {
      return Reflect.apply(wrapper, this, args);
    },
  };
  return disguise(method, original);
}

// The build does not rewrite code in strings, so that code is given these in case the program replaces them.
const { apply, construct } = Reflect;
const list = (...args: unknown[]): unknown[] => args;

const FORWARD =
  'return hook.tap?apply(hook.tap,this,arguments):tracer.record?hook.intercept(original,this,apply(list,void 0,arguments)):apply(original,this,arguments)';
const METHOD = `{method(){${FORWARD}}}.method`;
const CONSTRUCTIBLE = `function self(){if(new.target)return construct(original,arguments,new.target===self?original:new.target);${FORWARD}}`;

/**
 * Compiles each wrapper separately. Closures of one function share their type feedback, so V8 would inline none of
 * their calls.
 */
export function wrapperFor(original: Callable, intercept: Interceptor, target?: object): Callable {
  const hook: WrapperHook = { intercept, target, tap: undefined, original };
  const form = Object.hasOwn(original, 'prototype') ? CONSTRUCTIBLE : METHOD;
  const make = compileFunction(
    `'use strict';return ${form}`,
    ['original', 'hook', 'tracer', 'apply', 'construct', 'list'],
    {
      filename: import.meta.url,
    },
  );
  const wrapper: Callable = make(original, hook, tracer, apply, construct, list);
  hooks.set(wrapper, hook);
  return disguise(wrapper, original);
}

/** Costs much less to make than `wrapperFor`, and a little more to call. */
export function sharedWrapperFor(original: Callable, intercept: Interceptor, target: object): Callable {
  const hook: WrapperHook = { intercept, target, tap: undefined, original };
  const { method } = {
    method(this: unknown, ...args: unknown[]): unknown {
      if (hook.tap) return Reflect.apply(hook.tap, this, args);
      return tracer.record ? hook.intercept(original, this, args) : Reflect.apply(original, this, args);
    },
  };
  function constructible(this: unknown, ...args: unknown[]): unknown {
    if (!new.target) return Reflect.apply(method, this, args);
    return Reflect.construct(original, args, new.target === constructible ? original : new.target);
  }
  const wrapper = Object.hasOwn(original, 'prototype') ? constructible : method;
  hooks.set(wrapper, hook);
  return disguise(wrapper, original);
}

/** A stand-in for a class, which sees each `new`. `call` takes the calls without `new`. */
export function classWrapperFor(original: Callable, constructing: Constructing, call = original): Callable {
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    if (!new.target) return Reflect.apply(call, this, args);
    const target: Function = new.target === wrapper ? original : new.target;
    return constructing(() => Reflect.construct(original, args, target), args);
  }
  wrapper.prototype = original.prototype;
  Reflect.setPrototypeOf(disguise(wrapper, original), Reflect.getPrototypeOf(original));
  Reflect.defineProperty(original.prototype, 'constructor', { value: wrapper });
  hooks.set(wrapper, { intercept: Reflect.apply, tap: undefined, original });
  return wrapper;
}

export function isWrapper(fn: object): boolean {
  return hooks.has(fn);
}

export function setMethod(target: object, name: PropertyKey, value: Callable): void {
  const attributes = Object.hasOwn(target, name) ? {} : { writable: true, configurable: true };
  Reflect.defineProperty(target, name, { ...attributes, value });
}

/** Wraps each of the methods that `target` has. Aliases stay equal, and none is wrapped twice. */
export function wrapMethods(target: object, names: PropertyKey[], intercept: Interceptor): void {
  const wrappers = new Map<unknown, Callable>();
  for (const name of names) {
    const original: unknown = Reflect.get(target, name);
    if (!isCallable(original) || hooks.has(original)) continue;
    setMethod(
      target,
      name,
      entryIn(wrappers, original, () => wrapperFor(original, intercept, target)),
    );
  }
}

/**
 * The hook of the target's own wrapper for the method. The wrapper is created if need be. A change to the hook also
 * reaches callers that have imported the method by name. A wrapper that the target inherits or borrows serves other
 * objects too, so the target gets a new one in front of it.
 */
export function hookOf(target: object, name: PropertyKey): WrapperHook {
  const method: Callable = Reflect.get(target, name);
  const hook = hooks.get(method);
  if (hook?.target === target) return hook;
  const wrapper = wrapperFor(method, Reflect.apply, target);
  setMethod(target, name, wrapper);
  return hooks.get(wrapper)!;
}

export const rewiring = {
  /** A plugin's wrappers must be outermost, so plugins replace this to detach themselves while moult adds wrappers. */
  around: (wrap: () => void): void => wrap(),
};

/**
 * Sends each call of the method to the function that `make` returns, until the returned function is called. If the
 * method already has a wrapper, this also reaches callers that hold the wrapper. `make` gets the method as it was, and
 * the wrapper.
 */
export function tapMethod(
  target: object,
  name: string,
  make: (inner: Callable, outer: Callable) => Callable,
): () => void {
  const had = Reflect.getOwnPropertyDescriptor(target, name);
  const method: Callable = Reflect.get(target, name);
  const hook = hookOf(target, name);
  const wrapper: Callable = Reflect.get(target, name);
  const { original } = hook;
  hook.tap = make(function (...args) {
    return tracer.record ? hook.intercept(original, this, args) : Reflect.apply(original, this, args);
  }, wrapper);
  return () => {
    hook.tap = undefined;
    if (wrapper === method || Reflect.get(target, name) !== wrapper) return;
    if (had) Reflect.defineProperty(target, name, had);
    else Reflect.deleteProperty(target, name);
  };
}

/** Passes each result of the method through `observe`, outside start-up too. Call it before wrapping the method. */
export function observeMethod(
  target: object,
  name: string,
  observe: (result: unknown, receiver: unknown, args: unknown[]) => unknown,
): void {
  const original: Callable = Reflect.get(target, name);
  function observed(this: unknown, ...args: unknown[]): unknown {
    return observe(Reflect.apply(original, this, args), this, args);
  }
  setMethod(target, name, standInFor(original, observed));
}

/** Calls `notify` before each call of the function, outside start-up too. */
export function announced(original: Callable, notify: (args: unknown[]) => void): Callable {
  function observed(this: unknown, ...args: unknown[]): unknown {
    notify(args);
    return Reflect.apply(original, this, args);
  }
  return standInFor(original, observed);
}

/** Gives the object another method until the returned function is called. */
export function replaceFor(object: object, name: string, method: Callable): () => void {
  const before = Reflect.getOwnPropertyDescriptor(object, name);
  Reflect.defineProperty(object, name, { value: method, writable: true, configurable: true });
  return () => void (before ? Reflect.defineProperty(object, name, before) : Reflect.deleteProperty(object, name));
}
