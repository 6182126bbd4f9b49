// What one update's migrations have overwritten or removed, kept on the objects themselves for a rollback.
import { types } from 'node:util';
import type { Migration } from '../../model/migration.js';
import { entryIn, isObject, ownValue, type SlotState } from '../core/values.js';
import { type FieldName, ownKeys } from '../heap/fields.js';
import { ABSENT } from '../heap/slots.js';
import { EDIT, type Edits } from './convert/edits.js';
import { newStamp, type PrivateStamp } from './private-stamp.js';

function contentsOf(value: unknown): Iterable<unknown> | undefined {
  if (!isObject(value) || typeof value === 'function' || types.isProxy(value)) return undefined;
  if (types.isMap(value)) return [...Map.prototype.entries.call(value)].flat();
  if (types.isSet(value)) return Set.prototype.values.call(value);
  if (types.isDate(value)) return [Date.prototype.getTime.call(value)];
  if (Array.isArray(value) || types.isTypedArray(value)) return value;
  return ownKeys(value).flatMap((key) => [key, ownValue(value, key)]);
}

/** Tells later whether a value is still the same, with the same data in it. */
export class Fingerprint {
  readonly #value: unknown;
  readonly #hash: number;

  constructor(value: unknown) {
    this.#value = value;
    this.#hash = hashOf(value);
  }

  matches(value: unknown): boolean {
    return Object.is(value, this.#value) && hashOf(value) === this.#hash;
  }
}

const PLAIN = new Set<unknown>([null, ...[Object, Array, Map, Set, Date].map(({ prototype }) => prototype)]);

/** Hashes plain data deeply. Class instances in it change independently, and are not looked into. */
function hashOf(root: unknown): number {
  let hash = 0;
  const queue = new Set([root]);
  for (const holder of queue) {
    for (const part of contentsOf(holder) ?? []) {
      if (isObject(part) && !types.isProxy(part) && PLAIN.has(Reflect.getPrototypeOf(part))) queue.add(part);
      const text = isObject(part) ? '{}' : `${typeof part}${String(part)}`;
      for (let i = 0; i < text.length; i += 1) hash = (Math.imul(hash, 0x01000193) ^ text.charCodeAt(i)) | 0;
    }
  }
  return hash;
}

/** Whether a field still has what a converter left there. `left` is a primitive or a `Fingerprint`. */
export function isAsLeft(left: unknown, now: SlotState): boolean {
  return left instanceof Fingerprint ? left.matches(now) : Object.is(left, now);
}

/** A converted variable's old value, and a fingerprint of its new one. */
export interface SavedVariable {
  before: unknown;
  after: Fingerprint;
}

export class RollbackData {
  /**
   * A hidden mark: true on each object that a converter has handled. A lazy migration also marks every other object
   * that it has met, with another value.
   */
  readonly seen = newStamp();
  readonly before = new Map<FieldName, PrivateStamp>();
  /** What converters left in each field: a primitive, or a fingerprint. */
  readonly after = new Map<FieldName, PrivateStamp>();
  /** The keys of the converters whose results the old code could not read. */
  readonly lossy = new Set<string>();
  readonly variables = new Map<string, SavedVariable>();
  /** The migrations, whose `down` a rollback needs. */
  definitions: Migration[] = [];

  keep(edits: Edits): void {
    edits.each((object, field, before, kind) => {
      if (kind === EDIT.plain) return;
      const stamp = entryIn(this.before, field.name, newStamp);
      if (!stamp.has(object)) stamp.set(object, before);
      const now = kind === EDIT.converted ? field.read(object) : ABSENT;
      if (now !== ABSENT)
        entryIn(this.after, field.name, newStamp).set(object, isObject(now) ? new Fingerprint(now) : now);
    });
  }
}
