// Reads the contents of each node into its object.
import { entryIn } from '../../runtime/core/values.js';
import { writeSlot } from '../../runtime/heap/slots.js';
import { ATTRIBUTE, DROPPED, HOLE, type PropertyLayout } from '../format.js';
import { isEmitterSymbol } from '../platform.js';
import { LOCKS, stateFrom } from '../properties.js';
import type { TapeReader } from '../tape.js';
import type { Allocator } from './allocate.js';
import { MISSING } from './locator.js';

/** How the objects of one kind and layout get their properties. */
interface Recipe {
  /** Whether an assignment does what a definition would. */
  assigns: boolean;
  clears: boolean;
}

export function isLeftOut(value: unknown): boolean {
  return value === DROPPED || value === MISSING;
}

export function clearProperties(object: object): void {
  for (const key of Reflect.ownKeys(object).reverse()) if (!isEmitterSymbol(key)) Reflect.deleteProperty(object, key);
}

export class ContentsReader {
  readonly #tape: TapeReader;
  readonly #layouts: PropertyLayout[];
  readonly #recipes = new Map<Allocator, Recipe[]>();
  /** Called for each reference to something that this version does not build. */
  readonly #onMissing: (node: number) => void;

  constructor(tape: TapeReader, layouts: PropertyLayout[], onMissing: (node: number) => void) {
    this.#tape = tape;
    this.#layouts = layouts;
    this.#onMissing = onMissing;
  }

  /**
   * Reads the next value. A reference to something that this version does not build is reported, and gives `DROPPED`.
   */
  #next(): unknown {
    const value = this.#tape.value();
    if (value !== MISSING) return value;
    this.#onMissing(this.#tape.lastNode());
    return DROPPED;
  }

  #nextOrNothing(): unknown {
    const value = this.#next();
    return value === DROPPED ? undefined : value;
  }

  /** Reads one of moult's own lists as it is. The patch that it belongs to deals with the values that are left out. */
  list(list: unknown[]): void {
    for (let left = this.#tape.number(); left > 0; left -= 1) list.push(this.#tape.value());
  }

  object(object: object, allocator: Allocator): void {
    const { contents, isBare } = allocator.kind;
    if (contents === 'items') this.#items(object as unknown[]);
    else if (contents === 'entries' || contents === 'members') this.#collection(object, contents === 'entries');
    for (const field of allocator.privates) field.write(object, this.#nextOrNothing());
    if (isBare) return;
    const index = this.#tape.number();
    const { keys, lock } = this.#layouts[index];
    if (keys) this.#named(object, allocator, keys, index);
    else this.#listed(object, allocator);
    if (lock) LOCKS[lock](object);
  }

  /** An item that is left out leaves no gap. */
  #items(array: unknown[]): void {
    const count = this.#tape.number();
    let length = 0;
    for (let i = 0; i < count; i += 1) {
      const item = this.#next();
      if (item !== DROPPED && item !== HOLE) array[length] = item;
      if (item !== DROPPED) length += 1;
    }
    array.length = count < 0 ? -count : length;
  }

  #collection(object: object, isMap: boolean): void {
    const put = (isMap ? Map.prototype.set : Set.prototype.add) as (key: unknown, value?: unknown) => unknown;
    for (let left = this.#tape.number(); left > 0; left -= 1) {
      const key = this.#next();
      const value = isMap && this.#next();
      if (key !== DROPPED && value !== DROPPED) put.call(object, key, value);
    }
  }

  /**
   * The first object gets its properties by definition, which V8 keeps in a fast layout for longer. The others reuse
   * that layout.
   */
  #named(object: object, allocator: Allocator, keys: string[], index: number): void {
    const recipes = entryIn(this.#recipes, allocator, () => []);
    const isFirst = recipes[index] === undefined;
    const { assigns, clears } = (recipes[index] ??= {
      assigns: !keys.some((key) => allocator.prototype !== null && key in allocator.prototype),
      clears: allocator.isConstructed && Reflect.ownKeys(object).some((key, i) => key !== keys[i]),
    });
    if (clears) clearProperties(object);
    if (assigns && !isFirst) for (const key of keys) (object as Record<string, unknown>)[key] = this.#nextOrNothing();
    else for (const key of keys) writeSlot(object, key, this.#nextOrNothing());
  }

  #listed(object: object, allocator: Allocator): void {
    if (allocator.isConstructed) clearProperties(object);
    for (let left = this.#tape.number(); left > 0; left -= 1) {
      const key = this.#next();
      const attributes = this.#tape.number();
      const value = attributes & ATTRIBUTE.accessor ? [this.#next(), this.#next()] : this.#nextOrNothing();
      if (key !== DROPPED) writeSlot(object, key, stateFrom(attributes, value));
    }
  }
}
