// Prepares the two arguments of a converter: `old`, with its private fields readable, and `next`, a draft of what it
// becomes.
import { types } from 'node:util';
import { enumerableKeys, type FieldAccess, type FieldName, hasOwn } from '../../heap/fields.js';
import { ABSENT, descriptorOf, entriesOf, keysOf, mapParts, partsOf, readSlot, writeSlot } from '../../heap/slots.js';
import type { Batch } from './batch.js';
import { type Copier, Copiers, type ObjectDraft } from './compiled-copiers.js';
import type { DefaultConversion } from './default-conversion.js';

const { getOwnPropertySymbols } = Object;

/** Lets `old['#name']` read a private field, until the returned function is called. */
export function exposePrivates({ before, after }: Batch): () => void {
  const prototype = after.prototype!;
  const fields = [...new Map([...after.privates, ...before.privates])].filter(([name]) => !hasOwn(prototype, name));
  for (const [name, field] of fields) {
    const get = function (this: object): unknown {
      return field.has(this) ? field.read(this) : undefined;
    };
    Reflect.defineProperty(prototype, name, { get, configurable: true });
  }
  return () => fields.reverse().forEach(([name]) => Reflect.deleteProperty(prototype, name));
}

/** Makes the drafts of one batch, and finds what converters have done to them. */
export class Drafter {
  readonly #batch: Batch;
  readonly #removed: Set<FieldName>;
  /**
   * The drafts' prototype. It has a getter for each field that is computed from others, in case a converter reads one.
   */
  readonly #base: object = Object.prototype;
  readonly #privates: [string, FieldAccess][];
  /** Listing an object's symbols is slow, so it is done only for a migration that may use one. */
  readonly #hasSymbols: boolean;
  #current!: object;
  #copier!: Copier;
  readonly #copiers: Copiers;
  /** The added fields, in the constructor's order. */
  readonly #added: FieldName[];

  constructor(batch: Batch, { removedNames: removed, derived, added }: DefaultConversion, hasSymbols: boolean) {
    this.#added = added.map(({ field }) => field.name);
    this.#batch = batch;
    this.#removed = removed;
    this.#privates = [...batch.after.privates].filter(([name]) => !removed.has(name));
    this.#hasSymbols = hasSymbols;
    this.#copiers = new Copiers(removed);
    if (derived.length > 0) this.#base = {};
    for (const [name, initialise] of derived) {
      if (typeof name === 'object') continue;
      const compute = (): unknown => descriptorOf(initialise(this.#current)).value;
      const set = function (this: ObjectDraft, value: unknown): void {
        Object.defineProperty(this, name, descriptorOf(value));
      };
      const get = function (this: ObjectDraft): unknown {
        set.call(this, compute());
        return this[name];
      };
      Object.defineProperty(this.#base, name, { get, set });
    }
  }

  draftOf(object: object): ObjectDraft {
    const copier = this.#copiers.for(enumerableKeys(object));
    const draft = copier.copy(object);
    if (this.#base !== Object.prototype) Object.setPrototypeOf(draft, this.#base);
    for (const key of this.#hasSymbols ? getOwnPropertySymbols(object) : [])
      if (!this.#removed.has(key)) draft[key] = (object as ObjectDraft)[key];
    for (const [name, field] of this.#privates)
      if (field.has(object) && field.read(object) !== undefined) draft[name] = field.read(object);
    this.#current = object;
    this.#copier = copier;
    return draft;
  }

  /** The prototype that a converter has given the draft, if any. */
  prototypeOf(draft: ObjectDraft): object | undefined {
    const prototype = Reflect.getPrototypeOf(draft);
    return prototype === this.#base ? undefined : (prototype ?? undefined);
  }

  #order(changes: unknown[], start: number): void {
    const own: unknown[][] = [];
    while (changes.length > start) own.unshift(changes.splice(-3));
    const placeOf = ([, key]: unknown[]): number => this.#added.indexOf(key as FieldName);
    changes.push(...own.sort((a, b) => placeOf(a) - placeOf(b)).flat());
  }

  /** Adds the object, a key and a value to `changes` for each difference. Call it before the next draft is made. */
  compare(object: object, draft: ObjectDraft, changes: unknown[]): void {
    const start = changes.length;
    // The converter may have triggered another conversion, which has used another copier since.
    const copier = this.#current === object ? this.#copier : this.#copiers.for(enumerableKeys(object));
    const { copied } = copier;
    copier.compare(object, draft, changes);
    const keys = enumerableKeys(draft);
    if (keys.length !== copied.length || keys[keys.length - 1] !== copied[keys.length - 1])
      this.#compareKeys(object, draft, copied, changes, start);
    for (const key of this.#hasSymbols ? getOwnPropertySymbols(draft) : [])
      if (!hasOwn(object, key) || !Object.is((object as ObjectDraft)[key], draft[key]))
        changes.push(object, key, draft[key]);
  }

  /** Lists the keys that the converter has added to the draft or deleted from it. */
  #compareKeys(object: object, draft: ObjectDraft, copied: string[], changes: unknown[], start: number): void {
    for (const key of enumerableKeys(draft).filter((each) => !copied.includes(each))) {
      const field = this.#batch.after.privates.get(key);
      if (!field || !Object.is(field.read(object), draft[key])) changes.push(object, key, draft[key]);
    }
    for (const key of copied) if (!hasOwn(draft, key)) changes.push(object, key, ABSENT);
    if (this.#added.length > 1) this.#order(changes, start);
  }
}

/** How far a converted value is searched for the draft. */
const MAX_SEARCHED = 1000;

/** Replaces references to the draft with the real object, as after `next.child = { parent: next }`. */
export function replaceDraft(draft: ObjectDraft, object: object): void {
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
