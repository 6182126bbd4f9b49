// Writes the contents of each node (an object or symbol of the snapshot), in the order of their ids. Nothing recurses,
// so no graph is too deep.
import { types } from 'node:util';
import { entryIn } from '../../runtime/core/values.js';
import { stateOf } from '../../runtime/heap/slots.js';
import { ATTRIBUTE, HOLE, type IntegrityLevel, type PropertyLayout } from '../format.js';
import { isEmitterSymbol } from '../platform.js';
import { attributesOf, IMPLIED, isSparse, lockOf, namedKeysOf, partsOfState } from '../properties.js';
import { type TapeMark, TapeWriter } from '../tape.js';
import type { List } from './list.js';
import { type AllocationWriter, isObjectInfo, LIST, type ObjectInfo } from './write-allocations.js';

/** An object with more keys is likely a table with keys of its own, so it gets no shared `PropertyLayout`. */
const MAX_KEYS = 128;
const MAX_LAYOUTS = 10_000;

/** A position that the writer can rewind to. */
export type ContentsMark = [tape: TapeMark, written: number];

const { ownKeys, getOwnPropertyDescriptor } = Reflect;
const NO_KEYS: string[] = [];

function isSameKeys(a: unknown[], b: unknown[]): boolean {
  for (let i = 0; i < a.length; i += 1) if (a[i] !== b[i]) return false;
  return a.length === b.length;
}

export class ContentsWriter {
  readonly tape = new TapeWriter();
  readonly layouts: PropertyLayout[] = [];
  /** The weak collections that have been met. Their entries depend on what else is carried. */
  readonly weak: object[] = [];
  readonly #allocations: AllocationWriter;
  readonly #indices = new Map<string, number>();
  /** For each first key, the indices of the layouts that were used most recently. */
  readonly #recent = new Map<unknown, number[]>();
  readonly #values: unknown[] = [];
  #written = 0;

  constructor(allocations: AllocationWriter) {
    this.#allocations = allocations;
  }

  /** Writes every node that has an id so far, and those that it leads to. */
  catchUp(): void {
    const allocations = this.#allocations;
    for (; this.#written < allocations.values.length; this.#written += 1) {
      const value = allocations.values[this.#written] as object;
      const info = allocations.kindInfoOfNode[this.#written];
      allocations.holder = this.#written;
      if (isObjectInfo(info)) this.#object(value, info);
      else if (info.index === LIST) this.#items((value as List).values);
    }
    allocations.holder = -1;
  }

  #object(object: object, info: ObjectInfo): void {
    const allocations = this.#allocations;
    const { contents, isBare } = info.kind;
    let keys: (string | symbol)[] | undefined = isBare ? undefined : contents === 'items' ? NO_KEYS : ownKeys(object);
    if (contents === 'items') keys = this.#array(object as unknown[]);
    else if (contents) this.#collection(object, contents);
    for (const [name, field] of info.privates)
      allocations.write(this.tape, field.has(object) && !info.transient.has(name) ? field.get(object) : undefined);
    if (keys) this.#properties(object, keys, info.transient);
  }

  #items(items: unknown[]): void {
    const allocations = this.#allocations;
    const { tape } = this;
    const { length } = items;
    tape.primitive(length);
    for (let i = 0; i < length; i += 1) allocations.write(tape, items[i] !== undefined || i in items ? items[i] : HOLE);
  }

  /** Returns the keys that are left to write. */
  #array(array: unknown[]): (string | symbol)[] {
    if (isSparse(array)) this.tape.primitive(-array.length);
    else this.#items(array);
    return isSparse(array) ? ownKeys(array).filter((key) => key !== 'length') : namedKeysOf(array);
  }

  #collection(object: object, contents: string): void {
    const allocations = this.#allocations;
    const { tape } = this;
    if (contents === 'weak') return void this.weak.push(object);
    const { prototype } = contents === 'entries' ? Map : Set;
    tape.primitive(Reflect.get(prototype, 'size', object));
    (prototype as Map<unknown, unknown>).forEach.call(object, (value, key) => {
      allocations.write(tape, key);
      if (contents === 'entries') allocations.write(tape, value);
    });
  }

  #properties(object: object, keys: (string | symbol)[], transient: ReadonlySet<unknown>): void {
    const allocations = this.#allocations;
    const { tape } = this;
    const values = this.#values;
    const lock = lockOf(object);
    const implied = lock ? IMPLIED[lock] : 0;
    let count = 0;
    for (; count < keys.length && keys.length <= MAX_KEYS; count += 1) {
      const descriptor = getOwnPropertyDescriptor(object, keys[count])!;
      if (typeof keys[count] !== 'string' || attributesOf(descriptor) !== implied) break;
      values[count] = transient.size > 0 && transient.has(keys[count]) ? undefined : descriptor.value;
    }
    const layout = count === keys.length ? this.#layoutOf(keys as string[], lock) : undefined;
    if (layout === undefined) return this.#listed(object, keys, lock, transient);
    tape.primitive(layout);
    for (let i = 0; i < count; i += 1) allocations.write(tape, values[i]);
  }

  #listed(
    object: object,
    all: (string | symbol)[],
    lock: IntegrityLevel | undefined,
    transient: ReadonlySet<unknown>,
  ): void {
    const keys = all.filter((key) => !isEmitterSymbol(key));
    this.tape.primitive(this.#indexOf({ lock }));
    this.tape.primitive(keys.length);
    for (const key of keys) {
      const descriptor = getOwnPropertyDescriptor(object, key)!;
      // V8 makes an error's `stack` an accessor, so it is stored as a plain value.
      const isStack = key === 'stack' && types.isNativeError(object);
      const state = stateOf(isStack ? { value: object.stack, writable: true, configurable: true } : descriptor);
      const [attributes, value] = transient.has(key) ? [0, undefined] : partsOfState(state);
      const parts = attributes & ATTRIBUTE.accessor ? (value as unknown[]) : [value];
      for (const part of [key, attributes, ...parts]) this.#allocations.write(this.tape, part);
    }
  }

  #layoutOf(keys: string[], lock: IntegrityLevel | undefined): number | undefined {
    const recent = this.#recent.get(keys[0]);
    for (const index of recent ?? []) {
      const layout = this.layouts[index];
      if (layout.lock === lock && isSameKeys(layout.keys!, keys)) return index;
    }
    if (this.layouts.length >= MAX_LAYOUTS && !this.#indices.has(JSON.stringify({ keys, lock }))) return undefined;
    const index = this.#indexOf({ keys, lock });
    this.#recent.set(keys[0], [index, ...(recent ?? []).slice(0, 7)]);
    return index;
  }

  #indexOf(layout: PropertyLayout): number {
    return entryIn(this.#indices, JSON.stringify(layout), () => this.layouts.push(layout) - 1);
  }

  mark(): ContentsMark {
    return [this.tape.mark(), this.#written];
  }

  rewind([tape, written]: ContentsMark): void {
    this.tape.rewind(tape);
    this.#written = written;
  }
}
