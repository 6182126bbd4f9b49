// Tells whether the running program has written to what start-up code built.
import { types } from 'node:util';
import { isObject, type SlotKey, type Slots, type SlotState } from '../../core/values.js';
import { forEachEdge, forEachEdgeOfSlot, VALUES } from '../../heap/edges.js';
import { ABSENT, partsOf, sameValues } from '../../heap/slots.js';
import { baselineOf, isLeftOut, slotsOf } from '../../record/baselines.js';
import { cellsOf, existingCell } from '../../record/cells.js';
import { isManaged } from '../../record/effects.js';
import { isWrittenSinceStart } from '../../record/fingerprints.js';
import { proxyParts } from '../../record/proxies.js';
import type { StepRecord } from '../../record/records.js';
import { fold } from '../replay/cell-views.js';

/** A slot of an object of start-up's, which the program has written to since. */
export interface LaterWrite {
  holder: object;
  key: SlotKey;
  built: SlotState;
  live: SlotState;
}

function enqueue(queue: Set<unknown>, value: unknown): void {
  queue.add(value);
}

function stateIn(slots: Slots, key: SlotKey): SlotState {
  return slots.has(key) ? slots.get(key) : ABSENT;
}

/** What start-up code has left in each slot of the object, beside what the slot holds now. */
function* slotVersions(holder: object, baseline: Slots): Generator<LaterWrite> {
  const actual = slotsOf(holder) ?? baseline;
  for (const key of new Set([...baseline.keys(), ...actual.keys()])) {
    const cell = existingCell(holder, key);
    const built = cell ? fold(key, cell.initial, cell.history) : stateIn(baseline, key);
    if (!isLeftOut(holder, key)) yield { holder, key, built, live: stateIn(actual, key) };
  }
}

/** The objects that the step which built `root` has put in it, including Proxy targets and captured variables. */
export function* builtWith(root: unknown, isKept: (object: object) => boolean = () => false): Generator<object> {
  const queue = new Set([root]);
  const owner = baselineOf(root)?.owner;
  for (const object of queue) {
    const baseline = baselineOf(object);
    if (!isObject(object) || isKept(object) || !baseline || baseline.owner !== owner) continue;
    yield object;
    queue.add(baseline.inner).add(proxyParts(object)?.target).add(proxyParts(object)?.handler);
    if (baseline.slots) forEachEdge(baseline.slots, VALUES, enqueue, queue);
    for (const { key, initial, history } of cellsOf(object))
      forEachEdgeOfSlot(key, fold(key, initial, history), VALUES, enqueue, queue);
  }
}

export function laterWritesIn(object: object): LaterWrite[] {
  const slots = baselineOf(object)?.slots;
  return slots ? [...slotVersions(object, slots)].filter(({ key, built, live }) => !sameValues(key, built, live)) : [];
}

/** A generator's variables cannot be compared, nor can contents past the limit of baselines, so both may be data. */
function mayHoldUnseenData(object: object): boolean {
  return types.isGeneratorObject(object) || isWrittenSinceStart(object) || baselineOf(object)?.isTooLarge === true;
}

/** Whether run-time code has written to the object, or to the data that start-up put in it. */
export function holdsLaterData(root: unknown, isKept?: (object: object) => boolean): boolean {
  for (const object of builtWith(root, isKept)) {
    // A function's data is in the variables that it has captured.
    if (typeof object !== 'function' && (mayHoldUnseenData(object) || laterWritesIn(object).length > 0)) return true;
  }
  return false;
}

/** The objects that the step has built and stored. */
export function objectsOf(record: StepRecord): Set<object> {
  const stored = [...record.trace.cells].flatMap(({ key, history }) =>
    history.flatMap((entry) => (entry.record === record ? partsOf(key, entry.after) : [])),
  );
  const objects = new Set<object>();
  for (const root of stored.filter((value) => baselineOf(value)?.owner === record))
    for (const object of builtWith(root, (each) => objects.has(each) || isManaged(each))) objects.add(object);
  return objects;
}
