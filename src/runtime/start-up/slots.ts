// Reads and writes every kind of place in one way. A holder is an object, a scope object or a collection's entries.
import { types } from 'node:util';
import { classOf, classOfPrototype, declarersOf, type PrivateField } from '../classes.js';
import { FACTS, isScope, type Scope, variablesOf } from '../scope.js';
import { entryIn, isObject } from '../values.js';
import { unwrap } from '../wrap.js';

export const ABSENT = Symbol('absent');
/** The key of an array's items, which are one slot. */
export const ITEMS = Symbol('items');
export const PROTOTYPE = Symbol('prototype');

export type Key = unknown;
/** `ABSENT`, a `Described` property, a copy of an array's items, or else the value itself. */
export type State = unknown;

/** A property that is an accessor, or has unusual attributes. */
export class Described {
  readonly descriptor: PropertyDescriptor;

  constructor(descriptor: PropertyDescriptor) {
    this.descriptor = descriptor;
  }
}

export class PrivateKey {
  readonly name: string;

  constructor(name: string) {
    this.name = name;
  }
}

type Collection = Map<unknown, unknown> & Set<unknown>;

/** The entries of a Map, Set, WeakMap or WeakSet. Methods that a subclass overrides are passed by. */
export class Entries {
  readonly collection: Collection;
  readonly methods: Collection;

  constructor(collection: object, methods: object) {
    this.collection = collection as Collection;
    this.methods = methods as Collection;
  }
}

const privateKeys = new Map<string, PrivateKey>();
const entryHolders = new WeakMap<object, Entries>();

/** The prototypes that an update has given objects which their constructors did not make. */
export const adoptive = new WeakSet<object>();

export function privateKey(name: string): PrivateKey {
  return entryIn(privateKeys, name, () => new PrivateKey(name));
}

export function entriesOf(object: object): Entries | undefined {
  const isWeak = types.isWeakMap(object) ? WeakMap : types.isWeakSet(object) ? WeakSet : undefined;
  const kind = types.isMap(object) ? Map : types.isSet(object) ? Set : isWeak;
  return kind && entryIn(entryHolders, object, () => new Entries(object, kind.prototype));
}

function fieldOf(object: object, { name }: PrivateKey): PrivateField | undefined {
  const declarers = declarersOf(object).filter((declarer) => declarer.privateNames().has(name));
  return declarers.map((declarer) => declarer.privateField(name)).find((field) => field.has(object));
}

export function stateOf(descriptor: PropertyDescriptor | undefined): State {
  if (!descriptor) return ABSENT;
  return descriptor.writable && descriptor.enumerable && descriptor.configurable
    ? descriptor.value
    : new Described(descriptor);
}

export function descriptorOf(state: State): PropertyDescriptor {
  return isDescribed(state) ? state.descriptor : { value: state, writable: true, enumerable: true, configurable: true };
}

/** `instanceof` would run the traps of a program's proxy. */
export function isDescribed(state: State): state is Described {
  return isObject(state) && !types.isProxy(state) && Reflect.getPrototypeOf(state) === Described.prototype;
}

export function readSlot(holder: object, key: Key): State {
  if (holder instanceof Entries) {
    const { collection, methods } = holder;
    return methods.has.call(collection, key) ? (methods.get ? methods.get.call(collection, key) : true) : ABSENT;
  }
  if (isScope(holder)) return readVariable(holder, key as string);
  if (key === ITEMS) return copyOf(holder as unknown[]);
  if (key === PROTOTYPE) return Reflect.getPrototypeOf(holder);
  if (key instanceof PrivateKey) {
    const field = fieldOf(holder, key);
    return field ? field.get(holder) : ABSENT;
  }
  return stateOf(Reflect.getOwnPropertyDescriptor(holder, key as PropertyKey));
}

/** Keeps holes, and calls no subclass. */
function copyOf(items: unknown[]): unknown[] {
  return Reflect.getPrototypeOf(items) === Array.prototype ? items.slice() : Array.prototype.concat.call([], items);
}

function readVariable(scope: Scope, name: string): State {
  const { module } = scope[FACTS].unit;
  try {
    if (scope === module.top) module.expose(name);
    return name in scope ? scope[name] : ABSENT;
  } catch {
    return ABSENT;
  }
}

/** Returns false if the holder does not allow it. */
export function writeSlot(holder: object, key: Key, state: State): boolean {
  try {
    if (holder instanceof Entries) writeEntry(holder, key, state);
    else if (isScope(holder)) writeVariable(holder, key as string, state);
    else if (key === ITEMS) writeItems(holder as unknown[], state as unknown[]);
    else if (key === PROTOTYPE) writePrototype(holder, state as object | null);
    else if (key instanceof PrivateKey) fieldOf(holder, key)?.set(holder, state === ABSENT ? undefined : state);
    else if (state === ABSENT) return Reflect.deleteProperty(holder, key as PropertyKey);
    else return Reflect.defineProperty(holder, key as PropertyKey, descriptorOf(state));
    return true;
  } catch {
    return false;
  }
}

function writeEntry({ collection, methods }: Entries, key: Key, state: State): void {
  if (state === ABSENT) methods.delete.call(collection, key);
  else if (methods.set) methods.set.call(collection, key, state);
  else methods.add.call(collection, key);
}

function writeVariable(scope: Scope, name: string, state: State): void {
  const { module } = scope[FACTS].unit;
  if (scope === module.top) module.expose(name);
  scope[name] = state === ABSENT ? undefined : state;
}

function writeItems(array: unknown[], items: unknown[]): void {
  array.length = 0;
  items.forEach((item, index) => (array[index] = item));
  array.length = items.length;
}

function writePrototype(holder: object, prototype: object | null): void {
  Object.setPrototypeOf(holder, prototype);
  for (let link = prototype; link && !adoptive.has(link); link = Reflect.getPrototypeOf(link)) adoptive.add(link);
  (classOf(holder) ?? classOfPrototype(holder))?.followParent();
}

export function isIndex(key: Key): boolean {
  return typeof key === 'number' || key === 'length' || (typeof key === 'string' && /^\d+$/.test(key));
}

/** An array longer than this is taken to have no other properties than its items. */
const LONG_ARRAY = 64;

export function keysOf(holder: object): Key[] {
  if (holder instanceof Entries) return holder.methods.keys ? [...holder.methods.keys.call(holder.collection)] : [];
  if (isScope(holder)) return variablesOf(holder);
  if (!Array.isArray(holder)) return Reflect.ownKeys(holder);
  return [ITEMS, ...(holder.length > LONG_ARRAY ? [] : Reflect.ownKeys(holder).filter((key) => !isIndex(key)))];
}

/** The values in a slot. */
export function partsOf(key: Key, state: State): unknown[] {
  if (key === ITEMS) return state as unknown[];
  if (!isDescribed(state)) return state === ABSENT ? [] : [state];
  const { value, get, set } = state.descriptor;
  return 'value' in state.descriptor ? [value] : [get, set];
}

/** The same slot, with each of its values passed through `map`. */
export function mapParts(key: Key, state: State, map: (value: unknown) => unknown): State {
  if (key === ITEMS) return (state as unknown[]).map(map);
  if (!isDescribed(state)) return state === ABSENT ? state : map(state);
  const { descriptor } = state;
  const parts =
    'value' in descriptor ? { value: map(descriptor.value) } : { get: map(descriptor.get), set: map(descriptor.set) };
  return new Described({ ...descriptor, ...parts } as PropertyDescriptor);
}

/** Whether two states hold the same values. */
export function sameValues(key: Key, a: State, b: State): boolean {
  if (Object.is(a, b)) return true;
  const [first, second] = [partsOf(key, a), partsOf(key, b)];
  return first.length === second.length && first.every((part, index) => Object.is(unwrap(part), unwrap(second[index])));
}

export function sameState(key: Key, a: State, b: State): boolean {
  if (!sameValues(key, a, b)) return false;
  if (key === ITEMS || (!isDescribed(a) && !isDescribed(b))) return true;
  const [first, second] = [descriptorOf(a), descriptorOf(b)];
  return (['writable', 'enumerable', 'configurable'] as const).every((name) => first[name] === second[name]);
}
