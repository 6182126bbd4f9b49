// Reads and writes one field of many objects, whether it is a property, a private field or an entry in a WeakMap.
import { declarersOf, type LiveClass } from '../core/classes.js';
import { entryIn, type SlotState } from '../core/values.js';
import { ABSENT, descriptorOf, isDescribed, PROTOTYPE, stateOf, writeSlot } from './slots.js';

// A lazy migration wraps these functions. Its own work must use the originals.
export const { create, defineProperty, hasOwn, keys: enumerableKeys } = Object;
export const { deleteProperty, getOwnPropertyDescriptor, ownKeys } = Reflect;

/** A property's key, a `#private` name, or the WeakMap that keeps the field. */
export type FieldName = string | symbol | object;

/** One field, with the means to read and change it on any object that has it. */
export interface FieldAccess {
  name: FieldName;
  has(object: object): boolean;
  read(object: object): SlotState;
  /** Throws if the object does not allow it. */
  write(object: object, state: SlotState): void;
  /** Returns the place that the field had among the object's keys. */
  remove(object: object): number;
  /** Puts a removed field back in that place. */
  insert?(object: object, state: SlotState, place: number): void;
}

/**
 * Whether it pays to delete a property by first taking off those after it. Before version 12, V8 keeps an object in its
 * fast layout if the last property is deleted. In later versions, any deletion makes the object slow.
 */
const CAN_PEEL = Number.parseInt(process.versions.v8, 10) < 12;

type AnyObject = Record<PropertyKey, unknown>;

function fail(name: FieldName): never {
  throw new TypeError(`${String(name)} cannot be changed`);
}

function define(object: object, key: PropertyKey, state: SlotState): void {
  if (isDescribed(state) || key in object) defineProperty(object, key, descriptorOf(state));
  else (object as AnyObject)[key] = state;
}

/** Deletes the properties from index `from` on, the last first. Then calls `between`, and puts them back. */
function aroundTail(object: object, keys: PropertyKey[], from: number, between: () => void): void {
  const tail: SlotState[] = [];
  for (let i = from; i < keys.length; i += 1) tail.push(stateOf(getOwnPropertyDescriptor(object, keys[i])));
  if (!Object.isExtensible(object) || tail.some((state) => isDescribed(state) && !state.descriptor.configurable))
    return between();
  for (let i = keys.length - 1; i >= from; i -= 1) delete (object as AnyObject)[keys[i]];
  between();
  for (let i = from; i < keys.length; i += 1) define(object, keys[i], tail[i - from]);
}

function publicField(key: string | symbol, prototype: object | null): FieldAccess {
  // An assignment is several times faster, but would call a setter that the object inherits.
  const isAssignable = prototype === null || !(key in prototype);
  const keysOf: (object: object) => PropertyKey[] = typeof key === 'string' ? enumerableKeys : ownKeys;
  const remove = (object: object): boolean => delete (object as AnyObject)[key];
  return {
    name: key,
    has: (object) => hasOwn(object, key),
    read: (object) => stateOf(getOwnPropertyDescriptor(object, key)),
    write(object, state) {
      if (isAssignable && !isDescribed(state)) (object as AnyObject)[key] = state;
      else defineProperty(object, key, descriptorOf(state));
    },
    remove(object) {
      const keys = keysOf(object);
      const index = keys.indexOf(key);
      if (!Object.isExtensible(object)) fail(key);
      if (CAN_PEEL && index >= 0 && index < keys.length - 1 && keys.length < 64)
        aroundTail(object, keys, index + 1, () => remove(object));
      else remove(object);
      return index;
    },
    insert: (object, state, place) => aroundTail(object, keysOf(object), place, () => define(object, key, state)),
  };
}

/** A private field cannot be deleted, so `remove` sets it to undefined. No code names it afterwards. */
export function privateField(name: string, declarer: LiveClass): FieldAccess {
  const access = declarer.privateField(name);
  const ready = declarer.scope[declarer.keys.find((key) => key.startsWith(`${name}:`))!] as (object: object) => object;
  return {
    name,
    has: (object) => access.has(object),
    read: (object) => (access.has(object) ? access.get(object) : ABSENT),
    write: (object, state) => access.set(access.has(object) ? object : ready(object), descriptorOf(state).value),
    remove(object) {
      if (access.has(object)) access.set(object, undefined);
      return -1;
    },
  };
}

function tableField(table: WeakMap<object, unknown> & WeakSet<object>): FieldAccess {
  return {
    name: table,
    has: (object) => table.has(object),
    read: (object) => (table.has(object) ? table.get?.(object) : ABSENT),
    write: (object, state) => void (table.set ? table.set(object, state) : table.add(object)),
    remove(object) {
      table.delete(object);
      return -1;
    },
  };
}

export const PROTOTYPE_FIELD: FieldAccess = {
  name: PROTOTYPE,
  has: () => true,
  read: (object) => Reflect.getPrototypeOf(object),
  write: (object, state) => void (writeSlot(object, PROTOTYPE, state) || fail('the prototype')),
  remove: () => -1,
};

/** The fields that objects with one prototype can have, as their classes were when this layout was made. */
export class FieldLayout {
  readonly prototype: object | null;
  readonly privates = new Map<string, FieldAccess>();
  readonly #fields = new Map<FieldName, FieldAccess>([[PROTOTYPE, PROTOTYPE_FIELD]]);

  constructor(prototype: object | null) {
    this.prototype = prototype;
    for (const declarer of declarersOf(create(prototype)).reverse()) {
      const names = declarer.keys.filter((key) => key.endsWith(':field')).map((key) => key.split(':')[0]);
      for (const name of names)
        if (!declarer.retired.includes(name) || !this.privates.has(name))
          this.privates.set(name, privateField(name, declarer));
    }
  }

  field(name: FieldName): FieldAccess {
    return entryIn(this.#fields, name, () => {
      if (typeof name === 'object') return tableField(name as never);
      return (typeof name === 'string' && this.privates.get(name)) || publicField(name, this.prototype);
    });
  }
}
