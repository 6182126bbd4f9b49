// Handles the writes that no slot shows: to a Date, to binary data, to a promise's list of callbacks, and freezing.
import { types } from 'node:util';
import { isOlder } from './baselines.js';
import { announceCallback } from './promises.js';
import { tracer } from './tracer.js';

/** Call it before a method that may change internal state of its `this`, such as `date.setTime`. */
export function announceHidden(receiver: object): void {
  if (types.isPromise(receiver)) announceCallback(receiver);
  else tracer.replay?.beforeHidden(receiver);
}

/**
 * A weak collection cannot be listed. So where the write barrier cannot name the key in advance, an update wraps its
 * methods.
 */
export function watchWeakKeys(collection: object, announceKey: (key: unknown) => void): void {
  const { replay } = tracer;
  const prototype = Reflect.getPrototypeOf(collection) ?? {};
  if (!replay || !(types.isWeakMap(collection) || types.isWeakSet(collection))) return;
  for (const name of ['set', 'add', 'delete'].filter((each) => each in prototype && !Object.hasOwn(collection, each))) {
    function watched(this: object, ...args: unknown[]): unknown {
      announceKey(args[0]);
      return Reflect.apply(Reflect.get(prototype, name), this, args);
    }
    const unwatch = (): boolean => Reflect.deleteProperty(collection, name);
    Reflect.defineProperty(collection, name, { value: watched, writable: true, configurable: true });
    replay.afterStep(unwatch);
    replay.onUndo(unwatch);
  }
}

/**
 * Freezing cannot be undone, so an update freezes a live object only as it ends. The returned function gives back the
 * object if it has put off the freezing, and undefined if the caller is to freeze it now.
 */
export function freezeLater(freeze: (object: object) => unknown): (object: object) => object | undefined {
  return (object) => {
    if (!tracer.replay || types.isProxy(object) || !isOlder(object)) return undefined;
    tracer.replay.atEnd(() => freeze(object));
    return object;
  };
}

/**
 * Like `freezeLater`, for a property that is not configurable. Returns true if it has defined the property as
 * configurable for now.
 */
export function lockLater(object: object, key: PropertyKey, descriptor: PropertyDescriptor): boolean {
  const present = Reflect.getOwnPropertyDescriptor(object, key);
  const isLocked = !(descriptor.configurable ?? present?.configurable);
  if (!isLocked || present?.configurable === false || !isOlder(object)) return false;
  tracer.replay?.atEnd(
    () => Object.hasOwn(object, key) && Reflect.defineProperty(object, key, { configurable: false }),
  );
  return Reflect.defineProperty(object, key, { ...descriptor, configurable: true });
}
