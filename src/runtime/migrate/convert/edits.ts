// Logs the changes that a migration makes to objects. The log is flat arrays, because there may be millions.
import type { SlotState } from '../../core/values.js';
import type { FieldAccess } from '../../heap/fields.js';
import { ABSENT } from '../../heap/slots.js';

/**
 * The kind of an edit. A rollback needs a record of conversions and removals, and can work out `plain` edits by itself.
 */
export const EDIT = { plain: -2, converted: -3 } as const;
const WIDTH = 4;
/** The log is split into arrays of this length, because a single long one would be copied each time that it grew. */
const CHUNK = WIDTH * 2048;

export class Edits {
  /** For each edit: the object, the field, what it held, and an `EDIT` or the place of a removed field. */
  #last: unknown[] = [];
  #chunks = [this.#last];

  #log(object: object, field: FieldAccess, before: SlotState, kind: number): true {
    if (this.#last.length >= CHUNK) this.#chunks.push((this.#last = []));
    this.#last.push(object, field, before, kind);
    return true;
  }

  /** Writes the field and logs its old value. Returns false if the object does not allow the write. */
  set(object: object, field: FieldAccess, state: SlotState, kind: number, before = field.read(object)): boolean {
    try {
      field.write(object, state);
    } catch {
      return false;
    }
    return this.#log(object, field, before, kind);
  }

  remove(object: object, field: FieldAccess): boolean {
    const before = field.read(object);
    try {
      return before === ABSENT || this.#log(object, field, before, field.remove(object));
    } catch {
      return false;
    }
  }

  each(visit: (object: object, field: FieldAccess, before: SlotState, kind: number) => void): void {
    for (const log of this.#chunks)
      for (let i = 0; i < log.length; i += WIDTH)
        visit(log[i] as object, log[i + 1] as FieldAccess, log[i + 2], log[i + 3] as number);
  }

  undo(): void {
    for (const log of this.#chunks.toReversed()) {
      for (let i = log.length - WIDTH; i >= 0; i -= WIDTH) {
        const [object, field, before, place] = log.slice(i, i + WIDTH) as [object, FieldAccess, SlotState, number];
        if (before === ABSENT) field.remove(object);
        else if (place < 0) field.write(object, before);
        else field.insert!(object, before, place);
      }
    }
    this.clear();
  }

  clear(): void {
    this.#chunks = [(this.#last = [])];
  }
}
