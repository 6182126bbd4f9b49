// Undoes, repeats and orders effects during an update, in such a way that a failed update can reverse each of those
// actions.
import { inspect } from 'node:util';
import { HANDOVER_HINT, type Place } from '../../../model/findings/finding.js';
import { isObject, ownValue } from '../../core/values.js';
import type { Effect } from '../../record/adapter.js';
import { carryOut, effectsOn, foreignItems, listOf, siblingsOf, without } from '../../record/effects.js';
import { compare } from '../../record/records.js';
import { tracer } from '../../record/tracer.js';
import type { Journal } from '../journal.js';
import { resembles } from '../merge/similarity.js';
import { Refused, type Transaction } from '../transaction.js';
import type { CellViews, ChangeCause } from '../replay/cell-views.js';
import { byTime, itemsBefore, ListBeforeUpdate, order } from './list-history.js';
import { type ChainOwner, continuationsOf } from './timer-chains.js';
import { isGuess, pairTimers } from './timer-history.js';

const CORRECT_HINT = 'correct the adapter, or restart the program';

/** Effects that a failed update undid and could not make again. */
const lost = new WeakSet<Effect>();

export function isEquivalent(old: Effect, wanted: Effect, receiver = wanted.receiver): boolean {
  if (lost.has(old)) return false;
  if (old.adapter !== wanted.adapter || old.original !== wanted.original || old.receiver !== receiver) return false;
  return old.args.length === wanted.args.length && old.args.every((arg, index) => resembles(arg, wanted.args[index]));
}

function isOnSameList(a: Effect, b: Effect): boolean {
  return a.receiver === b.receiver && listOf(a)?.name === listOf(b)?.name;
}

/** Whether the running program, and not start-up code, has taken the effect's items out of the list. */
function isSpent(effect: Effect, present: unknown[]): boolean {
  const removed = siblingsOf(effect).flatMap((other) => other.removed);
  return effect.items.length > 0 && effect.items.every((item) => !present.includes(item) && !removed.includes(item));
}

export class EffectLog {
  readonly #journal: Journal;
  readonly #transaction: Transaction;
  readonly #cellViews: CellViews;
  /** The timers that this update has set, and those that it takes back. */
  readonly #made = new Set<Effect>();
  readonly #retired = new Set<Effect>();
  /** For each timer in `#made`, the edit that has set it. */
  readonly #causes = new Map<Effect, ChangeCause>();
  /** The effects that this update has added to a list or taken out of one, each with the change that is to blame. */
  readonly #changes = new Set<{ effect: Effect; cause: ChangeCause }>();

  /** The listeners that this update takes back, and that had left their list already, as a `once` listener does. */
  readonly #spent = new Set<Effect>();
  readonly #lists = new Set<ListBeforeUpdate>();

  constructor(transaction: Transaction, cellViews: CellViews) {
    this.#journal = transaction.journal;
    this.#transaction = transaction;
    this.#cellViews = cellViews;
  }

  /** Makes the call, in a way that a failed update undoes. `undone` are the old effects of the running step. */
  perform(effect: Effect, undone: Effect[] = []): Effect {
    const { adapter, receiver } = effect;
    this.#keepList(effect);
    if (adapter.removes) {
      Object.assign(effect, { result: receiver, removed: [], foreign: foreignItems(effect) });
      effectsOn(receiver as object).add(effect);
      this.removeAgain(effect, undone);
    } else carryOut(effect);
    if (adapter.statusOf) this.#journal.add(this.#made, effect);
    if (adapter.statusOf) this.#causes.set(effect, this.#cellViews.cause);
    if (!adapter.list) this.#undoOnFailure(effect);
    else this.#journal.onUndo(() => effectsOn(receiver as object).delete(effect));
    this.#noteChange(effect);
    return effect;
  }

  /** Repeats a removal. It takes out what earlier steps have put in the list, and nothing that later steps have. */
  removeAgain(effect: Effect, undone: Effect[]): void {
    const list = listOf(effect);
    const wanted = effect.adapter.removes?.(itemsBefore(effect, undone), effect.args) ?? [];
    const added = without(wanted, effect.removed);
    if (!list || added.length === 0) return;
    this.#keepList(effect);
    list.write(without(list.read(), added));
    this.#journal.set(effect, 'removed', [...effect.removed, ...added]);
  }

  #noteChange(effect: Effect): void {
    if (effect.items.length + effect.removed.length > 0)
      this.#journal.add(this.#changes, { effect, cause: this.#cellViews.cause });
  }

  /** The edit that has made an earlier step change the list which this effect read. */
  changeSeenBy(look: Effect): ChangeCause | undefined {
    const isCancelled = (effect: Effect): boolean =>
      effect.createdAt > this.#transaction.began && !effectsOn(effect.receiver as object).has(effect);
    return [...this.#changes].find(
      ({ effect }) => isOnSameList(effect, look) && !isCancelled(effect) && compare(effect.record, look.record) < 0,
    )?.cause;
  }

  /** The listeners that this update adds to an event without taking any away from it. */
  get addedListeners(): { effect: Effect; cause: ChangeCause }[] {
    const changes = [...this.#changes].filter(({ effect }) => effect.adapter.name === 'listener');
    const isNew = ({ effect }: { effect: Effect }): boolean => effect.createdAt > this.#transaction.began;
    return changes.filter(({ effect }) => changes.filter((other) => isOnSameList(other.effect, effect)).every(isNew));
  }

  hasMade(result: unknown): boolean {
    return [...this.#made].some((effect) => effect.result === result);
  }

  /** Brings timers and lists to their final state. Call it once every step has run. */
  finish(): void {
    this.#keepTimerHistory();
    this.#keepListenerHistory();
    for (const before of this.#lists) {
      const items = before.merged();
      if (!items) continue;
      this.#keepList(before.effect);
      listOf(before.effect)?.write(items);
    }
  }

  /** Gives each new timer the status of the one that it replaces. */
  #keepTimerHistory(): void {
    const retired = [...this.#retired].filter((effect) => !this.#made.has(effect));
    const made = [...this.#made].filter((effect) => !this.#retired.has(effect));
    for (const [fresh, old] of pairTimers(retired, made)) {
      const fate = old.adapter.statusOf?.(old);
      const cause = this.#causes.get(fresh);
      if (fate !== 'pending' && cause && isGuess(old, fresh)) {
        const message = `${cause.title} sets a timer like one that has ended and is removed. It is taken to be the same, and does not run`;
        const hint = 'if it is another timer, add it in an update of its own';
        this.#transaction.report('kept-live-value', 'warning', cause.place, message, hint);
      }
      if (fate === 'cancelled') this.#journal.atEnd(() => fresh.adapter.undo?.(fresh));
      if (fate === 'done') this.#journal.atEnd(() => fresh.adapter.finish?.(fresh));
    }
  }

  /** A new listener in place of one that is spent is spent too, or what was to happen once would happen again. */
  #keepListenerHistory(): void {
    const made = new Set(
      [...this.#changes].map(({ effect }) => effect).filter(({ createdAt }) => createdAt > this.#transaction.began),
    );
    for (const old of this.#spent) {
      const isOnce = old.items.some((item) => isObject(item) && ownValue(item, 'listener'));
      const fresh = [...made].find(
        (each) => each.original === old.original && isOnSameList(each, old) && (isOnce || each.record === old.record),
      );
      const list = fresh && made.delete(fresh) ? listOf(fresh) : undefined;
      if (fresh) list?.write(without(list.read(), fresh.items));
    }
  }

  /** Makes a timeout that has fired stand for the timer that continues it. Call it before the effect is taken back. */
  followChain(effect: Effect, owner: ChainOwner): void {
    if (effect.adapter.statusOf?.(effect) !== 'done') return;
    const { sure, doubtful } = continuationsOf(effect, owner);
    const [first, ...others] = sure.filter((timer) => !this.#transaction.isGone(timer));
    for (const timer of sure) this.#journal.add(this.#transaction.gone, timer);
    if (first) this.#journal.set(effect, 'result', first);
    for (const result of others) this.#journal.atEnd(() => effect.adapter.undo?.({ ...effect, result }));
    if (doubtful.length === 0) return;
    const { title, place } = this.#cellViews.cause;
    const message = `${title} began a timer that sets itself again, and nothing says which of ${doubtful.length} pending timers that is. All go on`;
    this.#transaction.report('stale-start-up', 'warning', place, message, HANDOVER_HINT);
  }

  takeBack(effect: Effect): void {
    const { adapter, receiver, items } = effect;
    if (adapter.list) {
      this.#keepList(effect);
      this.#noteChange(effect);
      const list = adapter.list(effect);
      if (isSpent(effect, list.read())) this.#journal.add(this.#spent, effect);
      const restored = adapter.isFinal ? [] : effect.removed;
      if (restored.length + items.length > 0) list.write([...restored, ...without(list.read(), items)]);
      this.#forgetRemovals(effect);
      effectsOn(receiver as object).delete(effect);
      this.#journal.onUndo(() => effectsOn(receiver as object).add(effect));
    } else if (adapter.undoes === 'last') {
      this.#journal.atEnd(adapter.undo!.bind(adapter, { ...effect }));
      this.#journal.add(this.#retired, effect);
    } else if (!lost.has(effect)) this.#undoNow(effect);
  }

  /** The undone effect no longer adds its items, so the later effects that removed them must forget those removals. */
  #forgetRemovals(effect: Effect): void {
    const later = siblingsOf(effect).filter((other) => byTime(effect, other) < 0);
    for (const item of effect.items) {
      const remover = later.sort(byTime).find(({ removed }) => removed.includes(item));
      if (remover) this.#journal.set(remover, 'removed', without(remover.removed, [item]));
    }
  }

  /** Repeats an effect that an earlier update has undone. */
  revive(effect: Effect): void {
    const { adapter, receiver, items } = effect;
    if (adapter.list) {
      this.#keepList(effect);
      const list = adapter.list(effect);
      this.#noteChange(effect);
      list.write([...without(list.read(), effect.removed), ...items]);
      this.#journal.add(effectsOn(receiver as object), effect);
      return this.place(effect, true);
    }
    this.#journal.set(effect, 'result', effect.result);
    const failure = failureOf(effect, 'redo');
    if (failure)
      this.#transaction.report('start-up-throws', 'error', this.#cellViews.cause.place, failure, CORRECT_HINT);
    if (lost.delete(effect)) this.#journal.onUndo(() => lost.add(effect));
    this.#undoOnFailure(effect);
  }

  #undoNow(effect: Effect): void {
    const { place } = this.#cellViews.cause;
    const failure = failureOf(effect, 'undo');
    if (!failure) return this.#journal.onUndo(() => this.#restore(effect, place));
    const hint = 'correct the adapter, or leave the old effect in place with `--accept no-undo`';
    this.#transaction.report('no-undo', 'error', place, failure, hint);
  }

  #undoOnFailure(effect: Effect): void {
    const { place } = this.#cellViews.cause;
    this.#journal.onUndo(() => {
      const failure = failureOf(effect, 'undo');
      if (failure) this.#refuseLate(place, `${failure}, so the call that the update made stays done`);
    });
  }

  /** If the adapter's own `redo` fails, repeating the call is the only way left to put things as they were. */
  #restore(effect: Effect, place: Place): void {
    const failure = failureOf(effect, 'redo');
    if (!failure) return;
    const isRestored = effect.adapter.redo !== undefined && !failureOf(effect, 'call');
    if (!isRestored) lost.add(effect);
    this.#refuseLate(place, `${failure}, so ${isRestored ? 'the old call was repeated' : 'the old call stays undone'}`);
  }

  /** Refuses the update without throwing, because the journal is being undone, and that has to run to its end. */
  #refuseLate(place: Place, message: string): void {
    try {
      this.#transaction.report('start-up-throws', 'error', place, message, CORRECT_HINT);
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
    }
  }

  /** Moves the effect's items to their place among those of other steps. */
  place(effect: Effect, isNew: boolean): void {
    const { adapter } = effect;
    if (!adapter.list || adapter.position === 'front' || effect.items.length === 0) return;
    const list = adapter.list(effect);
    const present = list.read();
    const own = effect.items.filter((item) => present.includes(item));
    const others = without(present, own);
    const siblings = siblingsOf(effect);
    const indices = (sign: number): number[] =>
      siblings
        .filter((other) => Math.sign(order(other, effect)) === sign)
        .flatMap(({ items }) => items.map((item) => others.indexOf(item)))
        .filter((index) => index >= 0);
    const low = Math.max(adapter.base ?? 0, ...indices(-1).map((index) => index + 1));
    const high = Math.min(others.length, ...indices(1));
    const now = present.lastIndexOf(own[0]);
    if (own.length === 0 || (!isNew && low <= now && now <= high)) return;
    this.#keepList(effect);
    list.write(others.toSpliced(low === 0 && adapter.position === 'back' ? high : low, 0, ...own));
  }

  #keepList(effect: Effect): void {
    const list = listOf(effect);
    if (!list) return;
    this.#journal.onUndo(list.save?.() ?? list.write.bind(list, list.read()));
    if (![...this.#lists].some((each) => isOnSameList(each.effect, effect)))
      this.#journal.add(this.#lists, new ListBeforeUpdate(effect, list.read()));
  }
}

/**
 * Whether the effect is a timer that has fired or been cleared. Its step keeps it, so that a rollback does not set it
 * again.
 */
export function isOver(effect: Effect): boolean {
  return (effect.adapter.statusOf?.(effect) ?? 'pending') !== 'pending';
}

type Action = 'undo' | 'redo' | 'call';

function act(effect: Effect, action: Action): void {
  const { adapter, original, receiver, args } = effect;
  if (action === 'undo') adapter.undo!(effect);
  else if (action === 'redo' && adapter.redo) effect.result = adapter.redo(effect);
  else effect.result = Reflect.apply(original, receiver, args);
}

/** Carries out the action, and says what went wrong if it throws. */
function failureOf(effect: Effect, action: Action): string | undefined {
  try {
    return void tracer.untraced(() => act(effect, action));
  } catch (error) {
    const text = error instanceof Error ? `${error.name}: ${error.message}` : inspect(error);
    return `the \`${action}\` of adapter "${effect.adapter.name}" throws ${text}`;
  }
}
