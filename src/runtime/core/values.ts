// Small types and helpers for looking at the program's values without running any of its code.

export type Callable = (this: unknown, ...args: unknown[]) => unknown;
export type Constructor = new (...args: unknown[]) => object;

/** Variables by name. */
export type NamedValues = Record<string, unknown>;

/** Names a slot: a property key, a variable's name, a collection's key, a `PrivateKey`, `ITEMS` or `PROTOTYPE`. */
export type SlotKey = unknown;
/** What a slot holds: `ABSENT`, a `DescribedProperty`, a copy of an array's items, or else the value itself. */
export type SlotState = unknown;
/**
 * The slots of one holder: an object, a scope object or a collection's entries. `heap/slots.ts` reads and writes them.
 */
export type Slots = Map<SlotKey, SlotState>;

export function isObject(value: unknown): value is object {
  return typeof value === 'function' || (typeof value === 'object' && value !== null);
}

export function isCallable(value: unknown): value is Callable {
  return typeof value === 'function';
}

/** A WeakMap that may be asked about any value. A primitive has no entry. */
export interface ObjectMap<Value> extends WeakMap<object, Value> {
  get(key: unknown): Value | undefined;
}

/** A Set of objects that may be asked about any value. */
export interface ObjectSet extends Set<object> {
  has(value: unknown): boolean;
}

/** An own property's value, without running a getter. */
export function ownValue(object: object, key: PropertyKey): unknown {
  return Reflect.getOwnPropertyDescriptor(object, key)?.value;
}

/** Turns a built-in getter into a function, which bypasses any override by a subclass or by the program. */
export function getterOf<Value>(prototype: object, key: PropertyKey): (object: object) => Value {
  const get = Reflect.getOwnPropertyDescriptor(prototype, key)?.get as () => Value;
  return (object) => Reflect.apply(get, object, []);
}

const ARRAY_METHODS = Object.create(
  null,
  Object.getOwnPropertyDescriptors<object>(Array.prototype) as PropertyDescriptorMap,
);

/** An array whose holes read as undefined, even if the program puts indexed properties on the built-in prototypes. */
export function sparseArray<T>(): T[] {
  return Object.setPrototypeOf([], ARRAY_METHODS);
}

interface MapLike<Key, Value> {
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** The table's value for the key, which is created and stored if there is none. */
export function entryIn<Key, Value>(table: MapLike<Key, Value>, key: Key, create: () => NoInfer<Value>): Value {
  let value = table.get(key);
  if (value === undefined) table.set(key, (value = create()));
  return value;
}
