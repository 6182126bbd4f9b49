// Decides whether an object's slots can be read in good time, and without running any of the program's code.
import { types } from 'node:util';
import type { Callable, SlotKey } from '../core/values.js';
import { elementCount } from './binary.js';
import { CollectionEntries, entriesOf } from './slots.js';

/** The most items, entries or properties of one object. */
export const MAX_SIZE = 2_000_000;
/** Each element of a typed array is a slot of its own, which costs far more than an array's item. */
const MAX_ELEMENTS = 4096;

const lookUpGetter: Callable = Reflect.get(Object.prototype, '__lookupGetter__');
const { bind, call } = Function.prototype;
const getterAt: (object: object, key: PropertyKey) => unknown = bind.call(call, lookUpGetter);
const isEnumerable: typeof getterAt = bind.call(call, Object.prototype.propertyIsEnumerable);

/**
 * How many items or entries the holder has. Any other object gives 0, since counting its properties means listing them.
 */
export function sizeOf(holder: object): number {
  return Array.isArray(holder) ? holder.length : holder instanceof CollectionEntries ? holder.count() : 0;
}

function hasAccessorItems(array: unknown[]): boolean {
  for (let index = 0; index < array.length; index += 1)
    if (Object.hasOwn(array, index) && getterAt(array, index)) return true;
  return false;
}

/** Why the holder's slots cannot be listed, such as "an array that is too long". The holder must be no proxy. */
export function obstacleToListing(holder: object): string | undefined {
  if (Array.isArray(holder)) {
    if (holder.length > MAX_SIZE) return 'an array that is too long';
    return hasAccessorItems(holder) ? 'an array that has getters for items' : undefined;
  }
  if (holder instanceof CollectionEntries)
    return holder.count() > MAX_SIZE ? 'a collection that is too large' : undefined;
  if (ArrayBuffer.isView(holder))
    return types.isTypedArray(holder) && elementCount(holder) > MAX_ELEMENTS
      ? 'a typed array that is too long'
      : undefined;
  const isLongString = types.isStringObject(holder) && holder.length > MAX_ELEMENTS;
  return isLongString ? 'a String object that is too long' : undefined;
}

/**
 * Whether the slot is a captured `stack`. moult must not read one: the first read makes V8 format it, with whatever
 * `Error.prepareStackTrace` the program has at that moment.
 */
export function isUnformattedStack(holder: object, key: SlotKey): boolean {
  if (key !== 'stack' || !Object.hasOwn(holder, key) || isEnumerable(holder, key) || getterAt(holder, key))
    return false;
  // A class may have a method of that name.
  return typeof holder !== 'function' && !Object.hasOwn(holder, 'constructor');
}

/** Whether the value is an array, a collection or a plain object with nothing in it. */
export function isEmptyContainer(value: unknown): boolean {
  if (typeof value !== 'object' || value === null || types.isProxy(value)) return false;
  const entries = entriesOf(value);
  if (entries || Array.isArray(value)) return sizeOf(entries ?? value) === 0;
  return [null, Object.prototype].includes(Reflect.getPrototypeOf(value)) && Reflect.ownKeys(value).length === 0;
}
