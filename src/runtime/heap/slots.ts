// Reads and writes slots. A slot is a property, a private field, a variable, a collection's entry or a prototype. Its
// holder is an object, a scope object or a `CollectionEntries`.
import { types } from 'node:util';
import { classOf, classOfPrototype, declarersOf, type PrivateField } from '../core/classes.js';
import { FACTS, isScope, type ScopeObject, variablesOf } from '../core/scope.js';
import { entryIn, getterOf, isObject, type SlotKey, type SlotState } from '../core/values.js';
import { unwrap } from '../core/wrap.js';

/** The state of a slot that does not exist, such as a missing property or an uninitialised variable. */
export const ABSENT = Symbol('absent');
/** The key of an array's items, which are one slot. */
export const ITEMS = Symbol('items');
export const PROTOTYPE = Symbol('prototype');

/** A property that is an accessor, or has unusual attributes. */
export class DescribedProperty {
  readonly descriptor: PropertyDescriptor;
  // oxlint-disable-next-line no-unused-private-class-members
  readonly #brand = true;

  constructor(descriptor: PropertyDescriptor) {
    this.descriptor = descriptor;
  }

  /** The default `instanceof` walks the prototype chain, which would run the traps of a proxy of the program's. */
  static [Symbol.hasInstance](value: unknown): value is DescribedProperty {
    return isObject(value) && #brand in value;
  }
}

/** The slot key of a `#private` field. There is one for each name. */
export class PrivateKey {
  readonly name: string;
  // oxlint-disable-next-line no-unused-private-class-members
  readonly #brand = true;

  constructor(name: string) {
    this.name = name;
  }

  /** As for `DescribedProperty`. */
  static [Symbol.hasInstance](value: unknown): value is PrivateKey {
    return isObject(value) && #brand in value;
  }
}

type Collection = Map<unknown, unknown> & Set<unknown>;

interface CollectionKind {
  test(object: object): boolean;
  methods: Collection;
  count(collection: object): number;
}

function kindOf(test: CollectionKind['test'], { prototype }: { prototype: object }): CollectionKind {
  const methods: Collection = Object.create(null, Object.getOwnPropertyDescriptors(prototype));
  return { test, methods, count: 'size' in prototype ? getterOf<number>(prototype, 'size') : () => 0 };
}

const KINDS = [
  kindOf(types.isMap, Map),
  kindOf(types.isSet, Set),
  kindOf(types.isWeakMap, WeakMap),
  kindOf(types.isWeakSet, WeakSet),
];

/**
 * The entries of a Map, Set, WeakMap or WeakSet. Access bypasses any methods that a subclass or the program overrides.
 */
export class CollectionEntries {
  readonly collection: Collection;
  readonly methods: Collection;
  readonly #kind: CollectionKind;

  constructor(collection: object, kind: CollectionKind) {
    this.collection = collection as Collection;
    this.methods = kind.methods;
    this.#kind = kind;
  }

  /** A weak collection gives 0. */
  count(): number {
    return this.#kind.count(this.collection);
  }

  /** As for `DescribedProperty`. */
  static [Symbol.hasInstance](value: unknown): value is CollectionEntries {
    return isObject(value) && #kind in value;
  }
}

const privateKeys = new Map<string, PrivateKey>();
const entryHolders = new WeakMap<object, CollectionEntries>();

/**
 * The prototypes that have gained objects without a constructor call, so that counting such calls misses some objects.
 */
export const adoptive = new WeakSet<object>();

export function privateKey(name: string): PrivateKey {
  return entryIn(privateKeys, name, () => new PrivateKey(name));
}

export function entriesOf(object: object): CollectionEntries | undefined {
  for (let i = 0; i < KINDS.length; i += 1)
    if (KINDS[i].test(object)) return entryIn(entryHolders, object, () => new CollectionEntries(object, KINDS[i]));
  return undefined;
}

function fieldOf(object: object, { name }: PrivateKey): PrivateField | undefined {
  const declarers = declarersOf(object).filter((declarer) => declarer.privateNames().has(name));
  return declarers.map((declarer) => declarer.privateField(name)).find((field) => field.has(object));
}

export function stateOf(descriptor: PropertyDescriptor | undefined): SlotState {
  if (!descriptor) return ABSENT;
  return descriptor.writable && descriptor.enumerable && descriptor.configurable
    ? descriptor.value
    : new DescribedProperty(descriptor);
}

export function descriptorOf(state: SlotState): PropertyDescriptor {
  return isDescribed(state) ? state.descriptor : { value: state, writable: true, enumerable: true, configurable: true };
}

export function isDescribed(state: SlotState): state is DescribedProperty {
  return state instanceof DescribedProperty;
}

export function readSlot(holder: object, key: SlotKey): SlotState {
  if (holder instanceof CollectionEntries) {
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
  return readProperty(holder, key as PropertyKey);
}

export function readProperty(object: object, key: PropertyKey): SlotState {
  return stateOf(Reflect.getOwnPropertyDescriptor(object, key));
}

/** Copies an array with its holes, without consulting a subclass or a prototype. */
function copyOf(items: unknown[]): unknown[] {
  let dense = 0;
  while (dense < items.length && Object.hasOwn(items, dense)) dense += 1;
  if (dense === items.length) return Array.prototype.toSpliced.call(items, 0, 0);
  const copy: unknown[] = [];
  copy.length = items.length;
  const keys = Reflect.ownKeys(items);
  for (const key of keys.slice(0, keys.lastIndexOf('length')))
    Reflect.defineProperty(copy, key, descriptorOf(Reflect.get(items, key)));
  return copy;
}

function readVariable(scope: ScopeObject, name: string): SlotState {
  const { module } = scope[FACTS].unit;
  try {
    if (scope === module.top) module.expose(name);
    return name in scope ? scope[name] : ABSENT;
  } catch {
    return ABSENT;
  }
}

/** Writes the slot, or deletes it if `state` is `ABSENT`. Returns false if the holder does not allow that. */
export function writeSlot(holder: object, key: SlotKey, state: SlotState): boolean {
  try {
    if (holder instanceof CollectionEntries) writeEntry(holder, key, state);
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

function writeEntry({ collection, methods }: CollectionEntries, key: SlotKey, state: SlotState): void {
  if (state === ABSENT) methods.delete.call(collection, key);
  else if (methods.set) methods.set.call(collection, key, state);
  else methods.add.call(collection, key);
}

function writeVariable(scope: ScopeObject, name: string, state: SlotState): void {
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

/** Whether the key is an array index or `length`. */
export function isIndex(key: SlotKey): boolean {
  if (typeof key === 'number') return key >>> 0 === key;
  return typeof key === 'string' && (key === 'length' || String(Number(key) >>> 0) === key);
}

/** An array longer than this is taken to have no other properties than its items. */
const LONG_ARRAY = 64;

export function keysOf(holder: object): SlotKey[] {
  if (holder instanceof CollectionEntries)
    return holder.methods.keys ? [...holder.methods.keys.call(holder.collection)] : [];
  if (isScope(holder)) return variablesOf(holder);
  if (!Array.isArray(holder)) return Reflect.ownKeys(holder);
  if (holder.length > LONG_ARRAY) return [ITEMS];
  // An array lists its items first, then `length`, and then all else.
  const keys: SlotKey[] = Reflect.ownKeys(holder);
  return keys.toSpliced(0, keys.lastIndexOf('length') + 1, ITEMS);
}

/** The values in a slot. */
export function partsOf(key: SlotKey, state: SlotState): unknown[] {
  if (key === ITEMS) return state as unknown[];
  if (!isDescribed(state)) return state === ABSENT ? [] : [state];
  const { value, get, set } = state.descriptor;
  return 'value' in state.descriptor ? [value] : [get, set];
}

/** The same slot, with each of its values passed through `map`. */
export function mapParts(key: SlotKey, state: SlotState, map: (value: unknown) => unknown): SlotState {
  if (key === ITEMS) return (state as unknown[]).map(map);
  if (!isDescribed(state)) return state === ABSENT ? state : map(state);
  const { descriptor } = state;
  const parts =
    'value' in descriptor ? { value: map(descriptor.value) } : { get: map(descriptor.get), set: map(descriptor.set) };
  return new DescribedProperty({ ...descriptor, ...parts } as PropertyDescriptor);
}

/** Whether two states hold the same values. */
export function sameValues(key: SlotKey, a: SlotState, b: SlotState): boolean {
  if (Object.is(a, b)) return true;
  const first = partsOf(key, a);
  const second = partsOf(key, b);
  return arePairwise(first, second, (part, other) => Object.is(unwrap(part), unwrap(other)));
}

/** Whether two lists are equally long, and pass the test at each index. Unlike `every`, this also tests holes. */
export function arePairwise(a: unknown[], b: unknown[], test: (first: unknown, second: unknown) => boolean): boolean {
  return a.length === b.length && a.findIndex((item, index) => !test(item, b[index])) < 0;
}

export function sameState(key: SlotKey, a: SlotState, b: SlotState): boolean {
  if (!sameValues(key, a, b)) return false;
  if (key === ITEMS || (!isDescribed(a) && !isDescribed(b))) return true;
  const first = descriptorOf(a);
  const second = descriptorOf(b);
  return (['writable', 'enumerable', 'configurable'] as const).every((name) => first[name] === second[name]);
}
