// What a list of effects, such as an event's listeners, holds at a given step of start-up.
import type { Effect } from '../../record/adapter.js';
import { siblingsOf, without } from '../../record/effects.js';
import { compare, type StepRecord } from '../../record/records.js';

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

/** The list just before the effect. `undone` are the step's old effects, which it may yet make again. */
export function itemsBefore(effect: Effect, undone: Effect[]): unknown[] {
  const earlier = siblingsOf(effect).filter((other) => !undone.includes(other) && isBefore(other, effect));
  const itemsOf = (isFront: boolean): unknown[] =>
    earlier.filter(({ adapter }) => (adapter.position === 'front') === isFront).flatMap(({ items }) => items);
  earlier.sort(order);
  const removed = earlier.flatMap((each) => each.removed);
  return without([...itemsOf(true), ...effect.foreign, ...itemsOf(false)], removed);
}
