// Finds what start-up code has made with random numbers. The new start makes other values, which the data may not fit.
import type { Finding } from '../../model/findings/finding.js';
import { isScope } from '../../runtime/core/scope.js';
import { entryIn } from '../../runtime/core/values.js';
import { entriesOf } from '../../runtime/heap/slots.js';
import { baselineOf } from '../../runtime/record/baselines.js';
import type { Cell } from '../../runtime/record/cell-history.js';
import { cellsOf } from '../../runtime/record/cells.js';
import { recordsWithin, type StepRecord } from '../../runtime/record/records.js';
import type { Anchor, AnyAnchor } from '../anchor.js';
import { isAsAtStart } from '../changes.js';
import { PROJECT } from '../ownership.js';
import { type Owners, placeOf } from '../patch-owners.js';
import { isData } from './write-allocations.js';

const known = new WeakMap<object, boolean>();

function isRandom({ trace }: StepRecord): boolean {
  const callees = (): StepRecord[] => recordsWithin(trace.children.filter(({ kind }) => kind !== 'module'));
  return entryIn(known, trace, () => trace.isRandom || callees().some((each) => each.trace.isRandom));
}

/** A key is often drawn in one statement and stored in the next, so any step of the same run counts. */
function isNearRandom({ run }: StepRecord): boolean {
  return entryIn(known, run, () => [...run.records.values()].some(isRandom));
}

export function mayHaveRandomKeys({ value, tracking }: Anchor): boolean {
  if (tracking !== 'tracked' || isScope(value)) return false;
  const holder = entriesOf(value) ?? value;
  const owner = baselineOf(holder)?.owner;
  const isFilledSo = ({ history }: Cell): boolean => history.some(({ record }) => isNearRandom(record));
  return (owner !== undefined && isRandom(owner)) || cellsOf(holder).some(isFilledSo);
}

/** One warning for each variable that has a random value, and no data. */
export function randomFindings(
  scopes: Anchor[],
  owners: Owners,
  plainAnchor: (value: unknown) => AnyAnchor | undefined,
): Finding[] {
  const isValue = (value: unknown, anchor = plainAnchor(value)): boolean =>
    Object(value) !== value || (anchor?.ownership === PROJECT && isData(anchor));
  return scopes.flatMap(({ value, base, transient, file }) =>
    cellsOf(value)
      .filter(({ key, history }) => history.some(({ record }) => isRandom(record)) && !transient?.has(key))
      .filter(({ holder, key }) => isAsAtStart(holder, key, base!.get(key)) && isValue(base!.get(key)))
      .map(({ key }) => ({
        code: 'not-carried',
        severity: 'warning',
        ...placeOf(owners.ofVariable(file, String(key))),
        message: `start-up code makes \`${String(key)}\` with random numbers, so the new start has another value`,
        hint: 'if data depends on it, assign it on first use or read it from the environment; if not, put `//@ transient` above it',
      })),
  );
}
