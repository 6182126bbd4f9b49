// The two arguments of a converter: the object with its private fields in sight, and a draft of what it becomes.
import { types } from 'node:util';
import { ABSENT, descriptorOf, entriesOf, keysOf, mapParts, partsOf, readSlot, writeSlot } from '../start-up/slots.js';
import type { Batch } from './batch.js';
import { enumerableKeys, type FieldName, hasOwn, ownKeys } from './fields.js';
import type { Filler } from './filler.js';

export type Draft = Record<PropertyKey, unknown>;

const { getOwnPropertySymbols } = Object;

/** Lets `old['#name']` read a private field, until the returned function is called. */
export function exposePrivates({ before, after }: Batch): () => void {
  const prototype = after.prototype;
  const fields = [...new Map([...after.privates, ...before.privates])].filter(([name]) => !hasOwn(prototype!, name));
  for (const [name, field] of fields) {
    const get = function (this: object): unknown {
      return field.has(this) ? field.read(this) : undefined;
    };
    Reflect.defineProperty(prototype!, name, { get, configurable: true });
  }
  return () => fields.reverse().forEach(([name]) => Reflect.deleteProperty(prototype!, name));
}

/** Makes the drafts of one batch, and finds what converters have done to them. */
export class Drafter {
  readonly #batch: Batch;
  readonly #removed: Set<FieldName>;
  /** What drafts inherit: the fields that are computed from others, if a converter asks for one. */
  readonly #base: object = Object.prototype;
  #current!: object;
  #size = 0;
  /** The added fields, in the constructor's order. */
  readonly #added: FieldName[];

  constructor(batch: Batch, { removedNames: removed, derived, added }: Filler) {
    this.#added = added.map(({ field }) => field.name);
    this.#batch = batch;
    this.#removed = removed;
    if (derived.length > 0) this.#base = {};
    for (const [name, initialise] of derived.filter(([each]) => typeof each !== 'object')) {
      const compute = (): unknown => descriptorOf(initialise(this.#current)).value;
      const set = function (this: Draft, value: unknown): void {
        Object.defineProperty(this, name as string, descriptorOf(value));
      };
      const get = function (this: Draft): unknown {
        set.call(this, compute());
        return this[name as string];
      };
      Object.defineProperty(this.#base, name as string, { get, set });
    }
  }

  draftOf(object: object): Draft {
    this.#current = object;
    const isPlain = this.#removed.size === 0 && this.#base === Object.prototype;
    const draft = isPlain ? { ...object } : this.#copy(object as Draft);
    for (const [name, field] of this.#batch.after.privates)
      if (!this.#removed.has(name) && field.has(object) && field.read(object) !== undefined)
        (draft as Draft)[name] = field.read(object);
    this.#size = enumerableKeys(draft).length;
    return draft as Draft;
  }

  #copy(object: Draft): Draft {
    const draft = (this.#base === Object.prototype ? {} : Object.create(this.#base)) as Draft;
    for (const key of enumerableKeys(object))
      if (!this.#removed.has(key) && key !== '__proto__') draft[key] = object[key];
    for (const key of getOwnPropertySymbols(object)) if (!this.#removed.has(key)) draft[key] = object[key];
    return draft;
  }

  /** The prototype that a converter has given the draft, if any. */
  prototypeOf(draft: Draft): object | undefined {
    const prototype = Reflect.getPrototypeOf(draft);
    return prototype === this.#base ? undefined : (prototype ?? undefined);
  }

  /** Adds the object, a key and a value to `changes` for each difference. Call it before the next draft is made. */
  compare(object: object, draft: Draft, changes: unknown[]): void {
    const { privates } = this.#batch.after;
    let kept = 0;
    const keys = ownKeys(draft);
    if (this.#added.length > 1) keys.sort((a, b) => this.#added.indexOf(a) - this.#added.indexOf(b));
    for (const key of keys) {
      const field = privates.size > 0 ? privates.get(key as string) : undefined;
      const was = field ? field.read(object) : hasOwn(object, key) ? (object as Draft)[key] : ABSENT;
      if (was !== ABSENT && typeof key === 'string' && !(field && was === undefined)) kept += 1;
      if (!Object.is(was, draft[key])) changes.push(object, key, draft[key]);
    }
    if (kept >= this.#size) return;
    for (const key of enumerableKeys(object))
      if (!hasOwn(draft, key) && !this.#removed.has(key)) changes.push(object, key, ABSENT);
  }
}

/** How far a converted value is searched for the draft. */
const MAX_SEARCHED = 1000;

/** What a converter has built around `next` is to hold the object itself. */
export function replaceDraft(draft: Draft, object: object): void {
  const holders = new Set<object>([draft]);
  for (const holder of holders) {
    const contents = entriesOf(holder) ?? holder;
    for (const key of keysOf(contents).slice(0, MAX_SEARCHED)) {
      const state = readSlot(contents, key);
      const parts = partsOf(key, state);
      if (key === draft) writeSlot(contents, key, ABSENT);
      if (key === draft || parts.includes(draft))
        writeSlot(
          contents,
          key === draft ? object : key,
          mapParts(key, state, (part) => (part === draft ? object : part)),
        );
      for (const part of parts)
        if (typeof part === 'object' && part !== null && !types.isProxy(part) && holders.size < MAX_SEARCHED)
          holders.add(part);
    }
  }
}
