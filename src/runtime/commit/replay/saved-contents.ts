// Saves an object's contents in the journal, so that writes which no cell tracks can be undone too.
import { types } from 'node:util';
import { originOfFunction } from '../../core/probe.js';
import { isScope } from '../../core/scope.js';
import { entryIn, type SlotKey, type SlotState } from '../../core/values.js';
import { bytesOf } from '../../heap/binary.js';
import {
  ABSENT,
  CollectionEntries,
  ITEMS,
  keysOf,
  PrivateKey,
  PROTOTYPE,
  readSlot,
  sameState,
  writeSlot,
} from '../../heap/slots.js';
import type { Journal } from '../journal.js';

const { getTime, setTime } = Date.prototype;

/** An object's contents before the first write to it. Putting all of them back also restores the order of its keys. */
class ContentsCopy {
  readonly #holder: object;
  readonly #listed: Map<SlotKey, SlotState>;
  /** The slots that cannot be listed, such as a WeakMap's. */
  readonly #named = new Map<SlotKey, SlotState>();

  constructor(holder: object) {
    this.#holder = holder;
    this.#listed = new Map(this.#keys().map((key) => [key, readSlot(holder, key)]));
  }

  #keys(): SlotKey[] {
    const holder = this.#holder;
    return isScope(holder) || ArrayBuffer.isView(holder) ? [] : keysOf(holder);
  }

  name(key: SlotKey): void {
    const holder = this.#holder;
    const isUnlisted =
      holder instanceof CollectionEntries
        ? !holder.methods.keys
        : isScope(holder) || ArrayBuffer.isView(holder) || key === PROTOTYPE || key instanceof PrivateKey;
    if (isUnlisted && !this.#named.has(key)) this.#named.set(key, readSlot(holder, key));
  }

  restore(): void {
    const holder = this.#holder;
    const listed = [...this.#listed.keys()];
    const present = this.#keys();
    const from = present.findIndex((key, index) => !Object.is(key, listed[index]));
    for (const key of from < 0 ? [] : present.slice(from).reverse()) if (key !== ITEMS) writeSlot(holder, key, ABSENT);
    for (const [key, state] of [...this.#listed, ...this.#named])
      if (!sameState(key, readSlot(holder, key), state)) writeSlot(holder, key, state);
  }
}

function accessorOf(holder: object, key: PropertyKey): PropertyDescriptor | undefined {
  for (let link: object | null = holder; link && !types.isProxy(link); link = Reflect.getPrototypeOf(link)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(link, key);
    if (descriptor) return descriptor;
  }
  return undefined;
}

export class SavedContents {
  readonly #journal: Journal;
  readonly #snapshots = new Map<object, ContentsCopy>();
  readonly #hidden = new Set<object>();

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  /** Saves the object's contents before a write. Without `slot`, the write may change any slot. */
  saveSlots(holder: object, slot: { key: SlotKey } | undefined): void {
    const snapshot = entryIn(this.#snapshots, holder, () => this.#takeSnapshot(holder));
    if (slot) snapshot.name(slot.key);
    else this.saveHidden(holder);
  }

  #takeSnapshot(holder: object): ContentsCopy {
    const snapshot = new ContentsCopy(holder);
    this.#journal.onUndo(() => {
      this.#snapshots.delete(holder);
      snapshot.restore();
    });
    return snapshot;
  }

  /** Saves the time of a Date, or the bytes of binary data. */
  saveHidden(object: object): void {
    const bytes = bytesOf(object);
    if (this.#hidden.has(object) || (!bytes && !types.isDate(object))) return;
    this.#journal.add(this.#hidden, object);
    this.#journal.onUndo(
      bytes ? bytes.set.bind(bytes, bytes.slice()) : setTime.bind(object as Date, getTime.call(object)),
    );
  }

  /** Saves an accessor's value, because a setter of Node's, such as `url.pathname`, bypasses the write barrier. */
  saveAccessor(holder: object, key: SlotKey): void {
    if (typeof key !== 'string' || holder instanceof CollectionEntries || isScope(holder)) return;
    const { get, set } = accessorOf(holder, key) ?? {};
    if (!get || !set || originOfFunction(get) || originOfFunction(set)) return;
    try {
      const before: unknown = get.call(holder);
      this.#journal.onUndo(() => Object.is(get.call(holder), before) || set.call(holder, before));
    } catch {
      // The getter rejects this object, so the setter will too, and there is nothing to save.
    }
  }
}
