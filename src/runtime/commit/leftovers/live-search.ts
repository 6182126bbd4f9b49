// Looks through what the program holds for the objects that some tests describe. The search is bounded, because it only
// decides on a finding, which must not cost a pause that grows with the heap.
import { registry } from '../../core/modules.js';
import { isScope } from '../../core/scope.js';
import { isObject, ownValue } from '../../core/values.js';
import { processInternals } from '../../heap/node-internals.js';
import { reachableTimers } from '../../heap/pending-timers.js';
import { readSlot } from '../../heap/slots.js';
import { Traversal } from '../../heap/traversal.js';
import { listOf } from '../../record/effects.js';
import { allRecords } from '../../record/records.js';

/** The most values that one search looks at. */
const MAX_VALUES = 200_000;
/** Once each test has been met, the search goes on only this far, to count. */
const COUNTED_VALUES = 5000;

/** How many objects pass a test. If the search has met its bound, there may be more. */
export interface SearchResult {
  count: number;
  isComplete: boolean;
}

export type ObjectTest = (object: object) => boolean;

/**
 * As `programRoots`, but without the callbacks that are spent: a timer that has fired is no root, and a listener is
 * found only through its emitter. A function is not held just by being the value of its own variable.
 */
function* liveRoots(isSkipped: ObjectTest, withPackages: boolean): Generator<unknown> {
  yield* processInternals._getActiveHandles();
  for (const timer of reachableTimers()) yield* [timer, timer._onTimeout];
  const modules = [...registry.modules.values()].filter(
    ({ dormant, file }) => !dormant && !file.transient && (file.project || withPackages),
  );
  const records = allRecords(modules.sort((a, b) => Number(b.file.project) - Number(a.file.project)));
  for (const { trace } of records) {
    for (const { holder, key } of trace.cells) {
      const value = isScope(holder) || key === 'exports' ? readSlot(holder, key) : undefined;
      if (isObject(value) && !(typeof value === 'function' && isSkipped(value))) yield value;
    }
    for (const effect of trace.effects) {
      yield effect.receiver;
      if (!effect.adapter.statusOf) yield* listOf(effect)?.read() ?? effect.args;
    }
  }
  for (const { commonjs } of modules) yield commonjs?.exports;
  for (const key of Reflect.ownKeys(globalThis)) yield ownValue(globalThis, key);
}

/** `callbacks` are among the tests. They ask whether anything holds a function, so packages' variables count too. */
export function searchLive(tests: ObjectTest[], callbacks: ObjectTest[]): Map<ObjectTest, SearchResult> {
  const found = new Map(tests.map((test) => [test, new Set<object>()]));
  const visit = (object: object): void => found.forEach((objects, test) => test(object) && objects.add(object));
  const isCallback = (fn: object): boolean => callbacks.some((test) => test(fn));
  const traversal = new Traversal(liveRoots(isCallback, callbacks.length > 0), { hidden: true, visit });
  const limit = (): number => (tests.every((test) => found.get(test)?.size) ? COUNTED_VALUES : MAX_VALUES);
  let isComplete = false;
  for (let done = 0; done < limit() && !isComplete; done += 1000) isComplete = traversal.advance(1000);
  return new Map([...found].map(([test, { size }]) => [test, { count: size, isComplete }]));
}
