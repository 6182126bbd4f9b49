// Keeps the keys of objects, Maps and Sets in the order that a fresh start would give them.
import { isScope } from '../../core/scope.js';
import type { SlotKey } from '../../core/values.js';
import { sizeOf } from '../../heap/sizes.js';
import { ABSENT, CollectionEntries, descriptorOf, keysOf, readSlot, writeSlot } from '../../heap/slots.js';
import { baselineOf } from '../../record/baselines.js';
import { cellsOf } from '../../record/cells.js';
import { compare } from '../../record/records.js';
import type { Journal } from '../journal.js';
import type { ChangeCause } from '../replay/cell-views.js';

/** An object or collection with more keys is mostly run-time data, and is not reordered. Added keys go last. */
const MAX_KEYS = 10_000;

function hasOrder(holder: object): boolean {
  if (holder instanceof CollectionEntries) return holder.collection.size <= MAX_KEYS;
  const isPrototype = Object.hasOwn(holder, 'constructor');
  return (
    typeof holder !== 'function' &&
    !isPrototype &&
    !isScope(holder) &&
    !Array.isArray(holder) &&
    baselineOf(holder)?.slots !== undefined
  );
}

function startUpOrder(holder: object): SlotKey[] {
  const added = cellsOf(holder).filter(({ initial, history }) => initial === ABSENT && history.length > 0);
  const place = ({ history: [first] }: (typeof added)[0], cell: (typeof added)[0]): number =>
    [...first.record.trace.cells].indexOf(cell);
  added.sort((a, b) => compare(a.history[0].record, b.history[0].record) || place(a, a) - place(b, b));
  return [...(baselineOf(holder)?.slots?.keys() ?? []), ...added.map(({ key }) => key)];
}

function putInOrder(holder: object, order: SlotKey[]): void {
  const present = keysOf(holder);
  const isPresent = new Set(present);
  const wanted = [...new Set([...order, ...present])].filter((key) => isPresent.has(key));
  const first = wanted.findIndex((key, index) => !Object.is(key, present[index]));
  const moved = first < 0 ? [] : wanted.slice(first).map((key) => [key, readSlot(holder, key)]);
  if (
    !(holder instanceof CollectionEntries) &&
    (!Object.isExtensible(holder) || moved.some(([, state]) => !descriptorOf(state).configurable))
  )
    return;
  for (const [key, state] of moved) if (writeSlot(holder, key, ABSENT)) writeSlot(holder, key, state);
}

export class KeyOrder {
  /** The keys of each object or collection when the update began. */
  readonly #original = new Map<object, SlotKey[] | undefined>();
  readonly #disturbed = new Set<object>();
  /** The objects and collections whose keys start-up code now adds in another order. */
  readonly reordered = new Set<object>();
  /** The edits whose new order of keys is not applied, because the object is too large. */
  readonly leftUnordered = new Set<ChangeCause>();
  readonly #journal: Journal;

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  remember(holder: object): void {
    if (this.#original.has(holder)) return;
    const keys = hasOrder(holder) ? keysOf(holder) : undefined;
    this.#original.set(holder, keys && keys.length <= MAX_KEYS ? keys : undefined);
    this.#journal.onUndo(() => {
      const original = this.#original.get(holder);
      if (original) putInOrder(holder, original);
      this.#original.delete(holder);
    });
  }

  /** For a collection that is too large to remember, and that a step may empty. Its keys are being listed anyway. */
  restoreOnUndo(holder: object): void {
    if (!(holder instanceof CollectionEntries) || this.#original.get(holder)) return;
    const keys = keysOf(holder);
    this.#journal.onUndo(() => putInOrder(holder, keys));
  }

  disturb(holder: object): void {
    this.#disturbed.add(holder);
  }

  reorder(holder: object, cause: ChangeCause): void {
    this.remember(holder);
    const isTooLarge = !this.#original.get(holder) && (sizeOf(holder) > MAX_KEYS || hasOrder(holder));
    if (isTooLarge) this.#journal.add(this.leftUnordered, cause);
    this.disturb(holder);
    this.#journal.add(this.reordered, holder);
  }

  arrange(): void {
    for (const holder of this.#disturbed) {
      const original = this.#original.get(holder);
      if (original) putInOrder(holder, [...startUpOrder(holder), ...original]);
    }
    this.#disturbed.clear();
  }
}
