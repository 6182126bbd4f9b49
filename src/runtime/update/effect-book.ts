// Undoes, redoes and orders effects, so that an update that fails can take each of those back.
import { inspect } from 'node:util';
import type { Place } from '../../model/finding.js';
import { carryOut, type Effect, effectsOn } from '../start-up/effects.js';
import { compare } from '../start-up/records.js';
import { tracer } from '../start-up/tracer.js';
import { isObject } from '../values.js';
import type { Journal } from './journal.js';
import type { Ledger } from './ledger.js';
import { resembles } from './likeness.js';
import { Refused, type Transaction } from './transaction.js';

const CORRECT_HINT = 'correct the adapter, or restart the program';

/** Effects that a failed update undid and could not make again. */
const lost = new WeakSet<Effect>();

export function isEquivalent(old: Effect, wanted: Effect, receiver = wanted.receiver): boolean {
  if (lost.has(old)) return false;
  if (old.adapter !== wanted.adapter || old.original !== wanted.original || old.receiver !== receiver) return false;
  return old.args.length === wanted.args.length && old.args.every((arg, index) => resembles(arg, wanted.args[index]));
}

export class EffectBook {
  readonly #journal: Journal;
  readonly #transaction: Transaction;
  readonly #ledger: Ledger;

  constructor(transaction: Transaction, ledger: Ledger) {
    this.#journal = transaction.journal;
    this.#transaction = transaction;
    this.#ledger = ledger;
  }

  perform(effect: Effect): Effect {
    this.#keepList(effect);
    carryOut(effect);
    if (effect.adapter.list) this.#journal.onUndo(() => effectsOn(effect.receiver as object).delete(effect));
    else this.#undoOnFailure(effect);
    return effect;
  }

  takeBack(effect: Effect): void {
    const { adapter, receiver, items } = effect;
    if (adapter.list) {
      this.#keepList(effect);
      const list = adapter.list(effect);
      list.write(without(list.read(), items));
      effectsOn(receiver as object).delete(effect);
      this.#journal.onUndo(() => effectsOn(receiver as object).add(effect));
    } else if (adapter.undoes === 'last') this.#journal.atEnd(adapter.undo!.bind(adapter, { ...effect }));
    else if (!lost.has(effect)) this.#undoNow(effect);
  }

  /** Makes again an effect that an earlier update took back. */
  revive(effect: Effect): void {
    const { adapter, receiver, items } = effect;
    if (adapter.list) {
      this.#keepList(effect);
      const list = adapter.list(effect);
      list.write([...list.read(), ...items]);
      this.#journal.add(effectsOn(receiver as object), effect);
      return this.place(effect, true);
    }
    this.#journal.set(effect, 'result', effect.result);
    const failure = failureOf(effect, 'redo');
    if (failure) this.#transaction.report('start-up-throws', 'error', this.#ledger.cause.place, failure, CORRECT_HINT);
    if (lost.delete(effect)) this.#journal.onUndo(() => lost.add(effect));
    this.#undoOnFailure(effect);
  }

  #undoNow(effect: Effect): void {
    const { place } = this.#ledger.cause;
    const failure = failureOf(effect, 'undo');
    if (!failure) return this.#journal.onUndo(() => this.#restore(effect, place));
    const hint = 'correct the adapter, or leave the old effect in place with `--accept no-undo`';
    this.#transaction.report('no-undo', 'error', place, failure, hint);
  }

  #undoOnFailure(effect: Effect): void {
    const { place } = this.#ledger.cause;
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

  /** Refuses while the journal is played backwards, which has to go on to its end. */
  #refuseLate(place: Place, message: string): void {
    try {
      this.#transaction.report('start-up-throws', 'error', place, message, CORRECT_HINT);
    } catch (error) {
      if (!(error instanceof Refused)) throw error;
    }
  }

  /** Moves the effect's items to their place among those of other steps. */
  place(effect: Effect, isNew: boolean): void {
    const { adapter, receiver } = effect;
    if (!adapter.list || adapter.position === 'front') return;
    const list = adapter.list(effect);
    const present = list.read();
    const own = effect.items.filter((item) => present.includes(item));
    const others = without(present, own);
    const siblings = [...effectsOn(receiver as object)].filter(
      (other) => other !== effect && other.adapter.list!(other).name === list.name,
    );
    const indices = (sign: number): number[] =>
      siblings
        .filter((other) => Math.sign(order(other, effect)) === sign)
        .flatMap(({ items }) => items.map((item) => others.indexOf(item)))
        .filter((index) => index >= 0);
    const [low, high] = [Math.max(-1, ...indices(-1)) + 1, Math.min(others.length, ...indices(1))];
    const now = present.lastIndexOf(own[0]);
    if (own.length === 0 || (!isNew && low <= now && now <= high)) return;
    this.#keepList(effect);
    list.write(others.toSpliced(low === 0 && adapter.position === 'back' ? high : low, 0, ...own));
  }

  #keepList(effect: Effect): void {
    const list = isObject(effect.receiver) ? effect.adapter.list?.(effect) : undefined;
    const before = list?.read();
    if (list) this.#journal.onUndo(() => list.write(before!));
  }
}

function order(a: Effect, b: Effect): number {
  if (a.adapter.position === 'front') return -1;
  const { effects } = a.record.deeds;
  return compare(a.record, b.record) || effects.indexOf(a) - effects.indexOf(b);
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

/** Takes out one occurrence of each item. */
function without(list: unknown[], items: unknown[]): unknown[] {
  const rest = [...list];
  for (const item of items) if (rest.includes(item)) rest.splice(rest.lastIndexOf(item), 1);
  return rest;
}
