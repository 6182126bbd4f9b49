// A step that runs again gets its earlier random numbers (draws) in order. If an edit inserts a draw, each later secret
// or id would move to its neighbour. So this tries offsets until each value keeps its label (`value-labels.ts`).
import type { SlotKey, Slots, SlotState } from '../../core/values.js';
import { baselineOf, innerOf, isKnown, slotsOf } from '../../record/baselines.js';
import { type Labelled, labelsOf } from './value-labels.js';

/** From the draw `at` on, `count` draws are new. A negative `count` skips that many earlier draws. */
export interface Shift {
  at: number;
  count: number;
}

/** What one execution of a step has drawn and built. */
export interface Drawn {
  draws: number;
  labels: Labelled;
}

/** Each try runs the step once. */
const MAX_TRIES = 256;
const ALL_NEW: Shift = { at: 0, count: Infinity };

export const REORDERED = 'draws its random values in another order, so they would change places';

/** Labels what the step built in the running version. A Map or a Set is labelled by its entries. */
export function builtBefore(roots: [SlotKey, SlotState][], owns: (object: object) => boolean): Labelled {
  return labelsOf(roots, (object): Slots | undefined => {
    const baseline = owns(object) && !ArrayBuffer.isView(object) ? baselineOf(object) : undefined;
    return baseline?.inner ? baselineOf(baseline.inner)?.slots : baseline?.slots;
  });
}

export function builtNow(roots: [SlotKey, SlotState][]): Labelled {
  return labelsOf(roots, (object) =>
    isKnown(object) || ArrayBuffer.isView(object) ? undefined : slotsOf(innerOf(object) ?? object),
  );
}

function changedLabels(old: Drawn, fresh: Drawn): string[] {
  const isChanged = (label: string): boolean =>
    fresh.labels.has(label) && !Object.is(old.labels.get(label), fresh.labels.get(label));
  return [...old.labels.keys()].filter(isChanged);
}

/** The labels that have lost their value to another, or have taken another's. */
function movedLabels(old: Drawn, fresh: Drawn): string[] {
  const before = new Set(old.labels.values());
  const after = new Set(fresh.labels.values());
  return changedLabels(old, fresh).filter(
    (label) => after.has(old.labels.get(label)) || before.has(fresh.labels.get(label)),
  );
}

export function mayBeShifted(old: Drawn, fresh: Drawn): boolean {
  if (Math.max(old.draws, fresh.draws) < 2) return false;
  return (old.draws === fresh.draws ? movedLabels : changedLabels)(old, fresh).length > 0;
}

/**
 * Finds the shift that leaves each random value where it was. `inOrder` is the result without a shift, and `attempt`
 * executes the step with one.
 */
export function findShift(old: Drawn, inOrder: Drawn, attempt: (shift: Shift) => Drawn | undefined): Shift | undefined {
  const anew = attempt(ALL_NEW)?.labels;
  const isRandom = (label: string): boolean =>
    !anew || (anew.has(label) && !Object.is(anew.get(label), inOrder.labels.get(label)));
  const none = { at: 0, count: 0 };
  if (!changedLabels(old, inOrder).some(isRandom)) return none;
  const count = inOrder.draws - old.draws;
  for (let at = 0; count !== 0 && at < Math.min(old.draws, inOrder.draws, MAX_TRIES); at += 1) {
    const fresh = attempt({ at, count });
    if (fresh && !changedLabels(old, fresh).some(isRandom)) return { at, count };
  }
  // A value that has changed without moving to another label is the edit's doing, as with a longer secret.
  return movedLabels(old, inOrder).some(isRandom) ? undefined : none;
}
