// Converts properties to and from their stored form: a key, attributes and a value. An accessor's value is its getter
// and setter.
import { isDeepStrictEqual } from 'node:util';
import type { SlotState } from '../runtime/core/values.js';
import { DescribedProperty, descriptorOf, isIndex, stateOf } from '../runtime/heap/slots.js';
import { ATTRIBUTE, type IntegrityLevel } from './format.js';

/** A longer array is first compared with a copy of its items, which finds named keys faster than listing all keys. */
const SHORT_ARRAY = 64;
const SAMPLES = 64;

export function attributesOf({ writable, enumerable, configurable, get, set }: PropertyDescriptor): number {
  const access = get || set || writable === undefined ? ATTRIBUTE.accessor : writable ? 0 : ATTRIBUTE.readOnly;
  return access | (enumerable ? 0 : ATTRIBUTE.hidden) | (configurable ? 0 : ATTRIBUTE.fixed);
}

export function partsOfState(state: SlotState): [attributes: number, value: unknown] {
  const descriptor = descriptorOf(state);
  const attributes = attributesOf(descriptor);
  return [attributes, attributes & ATTRIBUTE.accessor ? [descriptor.get, descriptor.set] : descriptor.value];
}

export function stateFrom(attributes: number, value: unknown): SlotState {
  if ((attributes & ~ATTRIBUTE.private) === 0) return value;
  const common = { enumerable: !(attributes & ATTRIBUTE.hidden), configurable: !(attributes & ATTRIBUTE.fixed) };
  if (!(attributes & ATTRIBUTE.accessor))
    return stateOf({ ...common, writable: !(attributes & ATTRIBUTE.readOnly), value });
  const [get, set] = (value as unknown[]).map((fn) => (typeof fn === 'function' ? fn : undefined));
  return new DescribedProperty({ ...common, get, set } as PropertyDescriptor);
}

export function lockOf(object: object): IntegrityLevel | undefined {
  if (Object.isExtensible(object)) return undefined;
  return Object.isFrozen(object) ? 'frozen' : Object.isSealed(object) ? 'sealed' : 'closed';
}

/** The attributes that each integrity level implies, and that need not be stored. */
export const IMPLIED: Record<IntegrityLevel, number> = {
  frozen: ATTRIBUTE.readOnly | ATTRIBUTE.fixed,
  sealed: ATTRIBUTE.fixed,
  closed: 0,
};

export const LOCKS: Record<IntegrityLevel, (object: object) => unknown> = {
  frozen: Object.freeze,
  sealed: Object.seal,
  closed: Object.preventExtensions,
};

/** A sparse array is stored by its keys, since most of it is holes. */
export function isSparse(array: unknown[]): boolean {
  if (array.length < SAMPLES * SAMPLES) return false;
  const samples = Array.from({ length: SAMPLES }, (_, i) => Math.floor((array.length * i) / SAMPLES));
  return samples.filter((index) => index in array).length < SAMPLES / 8;
}

/** The keys of an array besides its items. */
export function namedKeysOf(array: unknown[]): (string | symbol)[] {
  const isPlain =
    array.length > SHORT_ARRAY &&
    Reflect.getPrototypeOf(array) === Array.prototype &&
    !Object.hasOwn(array, 'constructor');
  if (isPlain && isDeepStrictEqual(array, Array.prototype.slice.call(array))) return [];
  const keys = Reflect.ownKeys(array);
  return keys.at(-1) === 'length' ? [] : keys.filter((key) => !isIndex(key));
}
