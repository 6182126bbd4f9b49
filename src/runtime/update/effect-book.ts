// Undoes, redoes and orders effects, so that an update that fails can take each of those back.
import { carryOut, type Effect, effectsOn } from '../start-up/effects.js';
import { compare } from '../start-up/records.js';
import { tracer } from '../start-up/tracer.js';
import { isObject } from '../values.js';
import type { Journal } from './journal.js';
import { resembles } from './likeness.js';

export function isEquivalent(old: Effect, wanted: Effect, receiver = wanted.receiver): boolean {
  if (old.adapter !== wanted.adapter || old.original !== wanted.original || old.receiver !== receiver) return false;
  return old.args.length === wanted.args.length && old.args.every((arg, index) => resembles(arg, wanted.args[index]));
}

export class EffectBook {
  readonly #journal: Journal;

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  perform(effect: Effect): Effect {
    this.#keepList(effect);
    carryOut(effect);
    this.#journal.onUndo(() =>
      effect.adapter.list ? effectsOn(effect.receiver as object).delete(effect) : effect.adapter.undo!(effect),
    );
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
    else {
      tracer.untraced(() => adapter.undo!(effect));
      this.#journal.onUndo(() => redo(effect));
    }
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
    redo(effect);
    this.#journal.onUndo(() => adapter.undo!(effect));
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

function redo(effect: Effect): void {
  const { adapter, original, receiver, args } = effect;
  effect.result = tracer.untraced(() =>
    adapter.redo ? adapter.redo(effect) : Reflect.apply(original, receiver, args),
  );
}

/** Takes out one occurrence of each item. */
function without(list: unknown[], items: unknown[]): unknown[] {
  const rest = [...list];
  for (const item of items) if (rest.includes(item)) rest.splice(rest.lastIndexOf(item), 1);
  return rest;
}
