// If an update replaces a timer that has fired or been cleared, the new timer ends too. Otherwise a watchdog that the
// program has cleared would come back, and a timeout that sets itself again would run in two chains.
import { isSameSite, scopeOf } from '../../core/probe.js';
import type { Effect } from '../../record/adapter.js';
import { resembles } from '../merge/similarity.js';
import { baselineOf, slotsOf } from '../../record/baselines.js';

/** Whether two callbacks from one place have captured the same values, as those for the same row of a table have. */
export function capturesAlike({ args: [old] }: Effect, { args: [fresh] }: Effect): boolean {
  if (typeof old !== 'function' || typeof fresh !== 'function') return true;
  const [before, after] = [old, fresh].map(scopeOf);
  if (!before || !after || baselineOf(before)) return resembles(before, after);
  // The scope object of a loop's body is made anew on each request, and so has no baseline.
  const variables = slotsOf(after);
  return [...(slotsOf(before) ?? [])].every(([name, value]) => resembles(value, variables?.get(name)));
}

function hasSameCallback(old: Effect, fresh: Effect): boolean {
  const [first] = old.args;
  const [second] = fresh.args;
  return (
    resembles(first, second) ||
    (typeof first === 'function' && typeof second === 'function' && isSameSite(first, second))
  );
}

function hasSameArguments(old: Effect, fresh: Effect): boolean {
  const rest = fresh.args.slice(2);
  return old.args.slice(2).every((arg, index) => resembles(arg, rest[index]));
}

function hasSameText(old: unknown, fresh: unknown): boolean {
  const textOf = (fn: Function): string => Function.prototype.toString.call(fn).replace(/\s+/g, '');
  return typeof old === 'function' && typeof fresh === 'function' && textOf(old) === textOf(fresh);
}

/** Whether both steps keep the timer's handle in one variable or property. */
function sharesHandleCell(old: Effect, fresh: Effect): boolean {
  return [...fresh.record.trace.cells].some((cell) => cell.last() === fresh.result && old.record.trace.cells.has(cell));
}

/**
 * Ways to pair timers, the most reliable first. The third knows a timer by its step and delay, as when its callback has
 * become a named function. The fourth pairs a cleared timer with any of the same step, because the
 * program clears a timer by its handle, whatever its callback. The others follow a timer to another step.
 */
const TESTS: ((old: Effect, fresh: Effect) => boolean)[] = [
  (old, fresh) => hasSameCallback(old, fresh) && hasSameArguments(old, fresh) && capturesAlike(old, fresh),
  (old, fresh) => hasSameCallback(old, fresh) && hasSameArguments(old, fresh),
  (old, fresh) => old.record === fresh.record && old.args[1] === fresh.args[1] && hasSameArguments(old, fresh),
  (old, fresh) => old.record === fresh.record && old.adapter.statusOf?.(old) === 'cancelled',
  (old, fresh) => old.args[1] === fresh.args[1] && hasSameText(old.args[0], fresh.args[0]),
  (old, fresh) => old.adapter.statusOf?.(old) === 'cancelled' && sharesHandleCell(old, fresh),
];

/** Only their delay and arguments say that the two are the same timer. */
function isLikely(old: Effect, fresh: Effect): boolean {
  return old.original === fresh.original && old.args[1] === fresh.args[1] && hasSameArguments(old, fresh);
}

export function isGuess(old: Effect, fresh: Effect): boolean {
  return !TESTS.some((test) => test(old, fresh));
}

/** Each new timer with the old one whose place it takes. */
export function pairTimers(retired: Effect[], made: Effect[]): Map<Effect, Effect> {
  const found = new Map<Effect, Effect>();
  const left = new Set(retired);
  for (const test of [...TESTS, isLikely]) {
    for (const fresh of made.filter((each) => !found.has(each))) {
      const old = [...left].find((each) => test(each, fresh));
      if (old && left.delete(old)) found.set(fresh, old);
    }
  }
  return found;
}
