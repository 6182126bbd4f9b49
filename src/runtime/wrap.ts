// Puts a function in front of a method, so that start-up code's calls of it can be seen.
import { tracer } from './start-up/tracer.js';
import type { Callable } from './values.js';

/** Runs in place of the method while start-up code runs. */
export type Interceptor = (original: Callable, receiver: unknown, args: unknown[]) => unknown;

const originals = new WeakMap<object, Callable>();

export function unwrap<T>(value: T): T | Callable {
  return originals.get(value as object) ?? value;
}

/** Makes `toString` of one function give the text of another. */
export function maskAs(wrapper: object, original: object): void {
  originals.set(wrapper, unwrap(original) as Callable);
}

export function wrapperFor(original: Callable, intercept: Interceptor): Callable {
  const { method } = {
    method(this: unknown, ...args: unknown[]): unknown {
      return tracer.record ? intercept(original, this, args) : Reflect.apply(original, this, args);
    },
  };
  function constructible(this: unknown, ...args: unknown[]): unknown {
    if (new.target) return Reflect.construct(original, args, new.target === constructible ? original : new.target);
    return tracer.record ? intercept(original, this, args) : Reflect.apply(original, this, args);
  }
  const wrapper = Object.hasOwn(original, 'prototype') ? constructible : method;
  for (const key of Reflect.ownKeys(original).filter((each) => each !== 'prototype')) {
    Reflect.defineProperty(wrapper, key, Reflect.getOwnPropertyDescriptor(original, key)!);
  }
  maskAs(wrapper, original);
  return wrapper;
}

/** Wraps each of the methods that `target` has. Aliases stay equal, and none is wrapped twice. */
export function wrapMethods(target: object, names: PropertyKey[], intercept: Interceptor): void {
  const wrappers = new Map<unknown, Callable>();
  for (const name of names) {
    const original = Reflect.get(target, name) as unknown;
    if (typeof original !== 'function' || originals.has(original)) continue;
    if (!wrappers.has(original)) wrappers.set(original, wrapperFor(original as Callable, intercept));
    const attributes = Object.hasOwn(target, name) ? {} : { writable: true, configurable: true };
    Reflect.defineProperty(target, name, { ...attributes, value: wrappers.get(original) });
  }
}
