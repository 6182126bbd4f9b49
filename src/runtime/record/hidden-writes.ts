// Writes that no slot shows: to a Date, to binary data, to a promise's list of callbacks, and freezing.
import { types } from 'node:util';
import { isOlder } from './baselines.js';
import { announceCallback } from './promises.js';
import { tracer } from './tracer.js';

/** Call it before a method that may change what the receiver hides. */
export function announceHidden(receiver: object): void {
  if (types.isPromise(receiver)) announceCallback(receiver);
  else tracer.replay?.beforeHidden(receiver);
}

/** A weak collection cannot be listed, so an update has to hear of a key that the barrier could not name in advance. */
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

/** Nothing thaws an object, so an update freezes a live one as it ends. Returns the object if that has to wait. */
export function freezeLater(freeze: (object: object) => unknown): (object: object) => object | undefined {
  return (object) => {
    if (!tracer.replay || types.isProxy(object) || !isOlder(object)) return undefined;
    tracer.replay.atEnd(() => freeze(object));
    return object;
  };
}

/** The same for a property that is not configurable. Returns whether it has been defined, as a configurable one. */
export function lockLater(object: object, key: PropertyKey, descriptor: PropertyDescriptor): boolean {
  const present = Reflect.getOwnPropertyDescriptor(object, key);
  const isLocked = !(descriptor.configurable ?? present?.configurable);
  if (!isLocked || present?.configurable === false || !isOlder(object)) return false;
  tracer.replay?.atEnd(
    () => Object.hasOwn(object, key) && Reflect.defineProperty(object, key, { configurable: false }),
  );
  return Reflect.defineProperty(object, key, { ...descriptor, configurable: true });
}
