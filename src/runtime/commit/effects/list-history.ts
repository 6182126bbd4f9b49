// What a list of effects, such as an event's listeners, holds at a given step of start-up.
import { isObject } from '../../core/values.js';
import type { Effect } from '../../record/adapter.js';
import { siblingsOf, without, effectsOn } from '../../record/effects.js';
import { compare, type StepRecord } from '../../record/records.js';
import { mergeLists } from '../merge/lists.js';

/** Negative if the items of `a` come before those of `b`. */
export function order(a: Effect, b: Effect): number {
  if (a.adapter.position === 'front') return b.adapter.position === 'front' ? b.createdAt - a.createdAt : -1;
  if (b.adapter.position === 'front') return 1;
  const { effects } = a.record.trace;
  return compare(a.record, b.record) || effects.indexOf(a) - effects.indexOf(b);
}

function isBefore(other: Effect, { record, createdAt }: Effect): boolean {
  if (other.record === record) {
    const { effects } = record.trace;
    const end = effects.findIndex((each) => each.createdAt === createdAt);
    return effects.slice(0, end < 0 ? Infinity : end).includes(other);
  }
  // A step that calls a set-up function may have effects before that call, and after it.
  for (let step: StepRecord | undefined = record; step; step = step.run.parent)
    if (step.run.parent === other.record) return other.createdAt < step.run.createdAt;
  return compare(other.record, record) < 0;
}

/** What one effect does to its list. */
type ListEdit = Pick<Effect, 'adapter' | 'items' | 'removed'>;

/** Negative if start-up code makes `a` before `b`. The effects of a step that is running again go by their age. */
export function byTime(a: Effect, b: Effect): number {
  if (a.record !== b.record) return isBefore(a, b) ? -1 : isBefore(b, a) ? 1 : compare(a.record, b.record);
  const { effects } = a.record.trace;
  return effects.includes(a) && effects.includes(b)
    ? effects.indexOf(a) - effects.indexOf(b)
    : a.createdAt - b.createdAt;
}

function afterEdits(start: unknown[], edits: ListEdit[]): unknown[] {
  return edits.reduce((list, { adapter, items, removed }) => {
    const rest = without(list, removed);
    return adapter.position === 'front' ? [...items, ...rest] : [...rest, ...items];
  }, start);
}

/** The list just before the effect. `undone` are the step's old effects, which it may yet make again. */
export function itemsBefore(effect: Effect, undone: Effect[]): unknown[] {
  const earlier = siblingsOf(effect).filter((other) => !undone.includes(other) && isBefore(other, effect));
  return afterEdits(effect.foreign, earlier.sort(byTime));
}

/**
 * The effects on the same list as this one, in the order of start-up. The effect itself is included unless it has been
 * undone.
 */
function editsOn(effect: Effect): ListEdit[] {
  const own = isObject(effect.receiver) && effectsOn(effect.receiver).has(effect) ? [effect] : [];
  return [...siblingsOf(effect), ...own]
    .sort(byTime)
    .map(({ adapter, items, removed }) => ({ adapter, items, removed }));
}

/**
 * A list before an update first changes it. Code that takes listeners off and puts them back moves items that belong to
 * other steps, so the update's result is worked out from the whole history, and merged with the program's changes.
 */
export class ListBeforeUpdate {
  readonly effect: Effect;
  readonly #edits: ListEdit[];
  readonly #live: unknown[];

  constructor(effect: Effect, live: unknown[]) {
    this.effect = effect;
    this.#edits = editsOn(effect);
    this.#live = live;
  }

  /** What the list is to hold now. Undefined if start-up code only adds to it, or if an item has removed itself. */
  merged(): unknown[] | undefined {
    const edits = editsOn(this.effect);
    const all = [...this.#edits, ...edits];
    const removed = new Set(all.flatMap((edit) => edit.removed));
    if (removed.size === 0 || all.some(({ adapter }) => adapter.isFinal)) return undefined;
    const added = new Set(all.flatMap(({ items }) => items));
    const foreign = [...removed].filter((item) => !added.has(item));
    return mergeLists(afterEdits(foreign, this.#edits), afterEdits(foreign, edits), this.#live, 'next');
  }
}
