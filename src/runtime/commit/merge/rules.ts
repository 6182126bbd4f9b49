// The three-way rule for one slot, in an update in place and in restoring a snapshot. A slot has three values: what the
// old start-up code put there (`base`), what the new one puts there (`next`), and what it holds now (`live`).
import { types } from 'node:util';
import { isObject } from '../../core/values.js';

/** Stands for a `base` of which it is only known that it was an object. A snapshot stores no more than that. */
export const SOME_OBJECT = Symbol('some object');

/** A slot's three values. The caller compares them, since it may know more, such as a property's attributes. */
export interface SlotVersions {
  base: unknown;
  next: unknown;
  live: unknown;
  /** How `next` compares with `base`. */
  startUp: 'same' | 'changed' | 'unknown';
  /** Whether `live` is the program's own value, which taking `next` would lose. */
  holdsData: boolean;
  /** Whether all three are numbers, and the edit only adds or removes statements such as `count += 1`. */
  isCounter: boolean;
}

/**
 * - `live`: the program's value stays, and there is nothing to report.
 * - `next`: the new start-up value takes its place, and nothing is lost.
 * - `sum`: the slot gets `live + next - base`.
 * - `conflict`: both have changed. The program's value stays, with a warning.
 * - `other-kind`: the new code expects another kind of value, such as a Map for an array. Taking `next` loses data.
 */
export type MergeDecision = 'live' | 'next' | 'sum' | 'conflict' | 'other-kind';

/** An object's prototype, or else the value's `typeof`. */
export function kindOf(value: unknown): unknown {
  return isObject(value) && !types.isProxy(value) ? Reflect.getPrototypeOf(value) : typeof value;
}

/** A slot that starts as null or undefined, or has been emptied, fits any kind. */
function changesKind({ base, next, live }: SlotVersions): boolean {
  if (next === undefined || next === null || live === undefined || live === null) return false;
  return kindOf(next) !== kindOf(live) && (base === SOME_OBJECT ? !isObject(next) : kindOf(next) !== kindOf(base));
}

export function decideMerge(slot: SlotVersions): MergeDecision {
  if (slot.startUp === 'same') return 'live';
  if (!slot.holdsData) return 'next';
  if (slot.isCounter) return 'sum';
  if (changesKind(slot)) return 'other-kind';
  return slot.startUp === 'changed' ? 'conflict' : 'live';
}
