// Runs converters, initialisers and repairs so that all they do can be taken back.
import { isScope } from '../scope.js';
import type { Effect } from '../start-up/effects.js';
import { roots, Run } from '../start-up/records.js';
import {
  ABSENT,
  Entries,
  ITEMS,
  type Key,
  keysOf,
  PrivateKey,
  PROTOTYPE,
  readSlot,
  sameState,
  type State,
  writeSlot,
} from '../start-up/slots.js';
import { type Replay, tracer } from '../start-up/tracer.js';
import type { Workshop } from '../update/execution.js';
import { Blocked, replaceFor } from '../update/replayer.js';
import type { Transaction } from '../update/transaction.js';
import type { Callable } from '../values.js';
import { converting } from './converters.js';

/** What a holder had before its first write. Putting all of it back also restores the order of its keys. */
class Snapshot {
  readonly #holder: object;
  readonly #listed: Map<Key, State>;
  /** The slots that cannot be listed, such as a WeakMap's. */
  readonly #named = new Map<Key, State>();

  constructor(holder: object) {
    this.#holder = holder;
    this.#listed = new Map(this.#keys().map((key) => [key, readSlot(holder, key)]));
  }

  #keys(): Key[] {
    const holder = this.#holder;
    return isScope(holder) || ArrayBuffer.isView(holder) ? [] : keysOf(holder);
  }

  name(key: Key): void {
    const holder = this.#holder;
    const isUnlisted =
      holder instanceof Entries
        ? !holder.methods.keys
        : isScope(holder) || ArrayBuffer.isView(holder) || key === PROTOTYPE || key instanceof PrivateKey;
    if (isUnlisted && !this.#named.has(key)) this.#named.set(key, readSlot(holder, key));
  }

  restore(): void {
    const [holder, listed] = [this.#holder, [...this.#listed.keys()]];
    const present = this.#keys();
    const from = present.findIndex((key, index) => !Object.is(key, listed[index]));
    for (const key of from < 0 ? [] : present.slice(from).reverse()) if (key !== ITEMS) writeSlot(holder, key, ABSENT);
    for (const [key, state] of [...this.#listed, ...this.#named])
      if (!sameState(key, readSlot(holder, key), state)) writeSlot(holder, key, state);
  }
}

class Sandbox implements Replay {
  /** What the code tried to do and was not allowed to. */
  blocked: string | undefined;
  readonly #shop: Omit<Workshop, 'migrator'>;
  readonly #snapshots = new Map<object, Snapshot>();

  constructor(shop: Omit<Workshop, 'migrator'>) {
    this.#shop = shop;
  }

  onWrite = (holder: object, slot: { key: Key } | undefined): void => {
    if (holder === tracer.draft) return;
    if (holder === converting.old) throw new TypeError('`old` is read-only; write to `next`');
    let snapshot = this.#snapshots.get(holder);
    if (!snapshot) {
      this.#snapshots.set(holder, (snapshot = new Snapshot(holder)));
      this.#shop.transaction.journal.onUndo(snapshot.restore.bind(snapshot));
    }
    if (slot) snapshot.name(slot.key);
  };

  isFlat = (): boolean => true;
  standIn = (): undefined => undefined;
  reenterBlock = (): boolean => false;
  reuse = (): undefined => undefined;
  beforeWrite = (): boolean => true;
  beforeLog = (): void => {};
  define = (): boolean => false;

  perform(effect: Effect): Effect {
    return this.#shop.effects.perform(effect);
  }

  skipsSend(): boolean {
    const { transaction } = this.#shop;
    return transaction.outside === 'postponed' && ++transaction.skippedSends > 0;
  }

  beforeIrreversible(what: string): void {
    const { transaction } = this.#shop;
    if (what === 'calls process.exit') throw new Error('it would end the program');
    if (transaction.outside === 'allowed') return void transaction.done.push(`a migration ${what}`);
    throw new Blocked((this.blocked ??= what));
  }
}

/** The barrier does not hear of these. Returns the function that takes the watch away. */
function watchDates({ journal }: Transaction): () => void {
  const { getTime, setTime } = Date.prototype;
  const setters = Object.getOwnPropertyNames(Date.prototype).filter((name) => name.startsWith('set'));
  const restorers = setters.map((name) => {
    const original = Reflect.get(Date.prototype, name) as Callable;
    return replaceFor(Date.prototype, name, function (...args) {
      journal.onUndo(setTime.bind(this as Date, getTime.call(this)));
      return original.apply(this, args);
    });
  });
  return () => restorers.forEach((restore) => restore());
}

/** Throws `Blocked` if the action would reach outside the process, and may not yet. */
export function sandboxed(shop: Omit<Workshop, 'migrator'>, action: () => void): void {
  const [sandbox, outer] = [new Sandbox(shop), tracer.replay];
  const { early } = new Run({
    kind: 'function',
    module: undefined,
    site: 0,
    scope: undefined,
    parent: undefined,
    receiver: undefined,
  });
  roots.pop();
  tracer.replay = sandbox;
  const unwatch = watchDates(shop.transaction);
  try {
    tracer.within(early, action);
  } catch (error) {
    if (sandbox.blocked === undefined) throw error;
  } finally {
    tracer.replay = outer;
    unwatch();
  }
  if (sandbox.blocked !== undefined) throw new Blocked(sandbox.blocked);
}
