// Replacements for built-ins that look up other built-ins as they run, so that keeping the original is not enough. The
// build rewrites moult's calls to these: `Array.from` becomes `Array_from`.
import { iterate, uncurry } from './iteration.js';
import { withOriginalBuiltIns } from './originals.js';

const { apply, defineProperty, getOwnPropertyDescriptor, getPrototypeOf } = Reflect;
const { assign, create, defineProperty: defineOrThrow, fromEntries } = Object;
const { from } = Array;
const { stringify } = JSON;
const OriginalMap = Map;
const OriginalSet = Set;
const OBJECTS = Object.prototype;
const ARRAYS = Array.prototype;
const PATTERNS = RegExp.prototype;
const { exec } = PATTERNS;
const execute = uncurry(exec);
const then = uncurry(Promise.prototype.then);
const addEntry = uncurry(Map.prototype.set);
const addMember = uncurry(Set.prototype.add);

function inheritsDescriptorFields(): boolean {
  return (
    'get' in OBJECTS ||
    'set' in OBJECTS ||
    'value' in OBJECTS ||
    'writable' in OBJECTS ||
    'enumerable' in OBJECTS ||
    'configurable' in OBJECTS
  );
}

function ownFields<T extends PropertyDescriptor | undefined>(descriptor: T): T {
  const isMixed = descriptor && inheritsDescriptorFields() && getPrototypeOf(descriptor) === OBJECTS;
  return isMixed ? assign(create(null), descriptor) : descriptor;
}

export function Object_defineProperty(object: object, key: PropertyKey, descriptor: PropertyDescriptor): object {
  return defineOrThrow(object, key, ownFields(descriptor));
}

export function Reflect_defineProperty(object: object, key: PropertyKey, descriptor: PropertyDescriptor): boolean {
  return defineProperty(object, key, ownFields(descriptor));
}

export function Reflect_getOwnPropertyDescriptor(object: object, key: PropertyKey): PropertyDescriptor | undefined {
  return ownFields(getOwnPropertyDescriptor(object, key));
}

export function Object_fromEntries(entries: unknown): object {
  return fromEntries(iterate(entries) as Iterable<[PropertyKey, unknown]>);
}

export function Array_from(items: unknown, map?: (item: unknown, index: number) => unknown): unknown[] {
  return apply(from, undefined, [iterate(items), map]);
}

export function JSON_stringify(...args: unknown[]): string {
  const run = (): string => apply(stringify, undefined, args);
  return 'toJSON' in ARRAYS ? withOriginalBuiltIns(run) : run();
}

/**
 * Adds an item. A plain assignment would call a setter, if the program has defined one for that index on a prototype.
 */
function append(array: unknown[], item: unknown): void {
  const index = array.length;
  if (!(index in array)) array[index] = item;
  else Object_defineProperty(array, index, { value: item, writable: true, enumerable: true, configurable: true });
}

export function Array_prototype_push(array: unknown[], ...items: unknown[]): number {
  for (let index = 0; index < items.length; index += 1) append(array, items[index]);
  return array.length;
}

export function Promise_prototype_catch(promise: Promise<unknown>, onRejected: unknown): unknown {
  return then(promise, undefined, onRejected);
}

export function RegExp_prototype_test(pattern: RegExp, text: string): boolean {
  return execute(pattern, text) !== null;
}

/** Wraps a string method so that it uses the original `RegExp.prototype.exec`, even if the program has replaced it. */
function matching(method: (...args: never[]) => unknown) {
  return (text: string, ...args: unknown[]): unknown =>
    typeof args[0] === 'object' && getOwnPropertyDescriptor(PATTERNS, 'exec')?.value !== exec
      ? withOriginalBuiltIns(() => apply(method, text, args))
      : apply(method, text, args);
}

export const String_prototype_match = matching(String.prototype.match);
export const String_prototype_replace = matching(String.prototype.replace);
export const String_prototype_replaceAll = matching(String.prototype.replaceAll);
export const String_prototype_split = matching(String.prototype.split);

export function newMap(entries: unknown): Map<unknown, unknown> {
  const map = new OriginalMap();
  for (const entry of iterate(entries ?? []) as Iterable<unknown[]>) addEntry(map, entry[0], entry[1]);
  return map;
}

export function newSet(members: unknown): Set<unknown> {
  const set = new OriginalSet();
  for (const member of iterate(members ?? [])) addMember(set, member);
  return set;
}

/** The keys that `for…in` gives, without those that it would find on `Object.prototype`. */
export function keysIn(object: object): Iterable<unknown> {
  const keys: string[] = [];
  for (const key in object) if (!(key in OBJECTS) || getOwnPropertyDescriptor(object, key)) append(keys, key);
  return iterate(keys);
}
