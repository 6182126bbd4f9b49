// A step that runs again sees the rows that the program has added to its lists, so that what it derives from them is
// whole. But the program has set those rows up itself. Doing that again would repeat a timer, or reset a row.
import { RAN } from '../../core/modules.js';
import { scopeOf } from '../../core/probe.js';
import { FACTS, findScope, isScope, type ScopeObject } from '../../core/scope.js';
import { isObject, type SlotState } from '../../core/values.js';
import { isEmptyContainer } from '../../heap/sizes.js';
import { ABSENT, entriesOf, ITEMS, partsOf, readSlot } from '../../heap/slots.js';
import type { Effect } from '../../record/adapter.js';
import { baselineOf, slotsOf } from '../../record/baselines.js';
import { cellsOf } from '../../record/cells.js';
import { recordsWithin, type StepRecord } from '../../record/records.js';
import type { Services } from '../context.js';
import { laterItems } from '../leftovers/object-tests.js';
import type { Transaction } from '../transaction.js';
import { type CellViews, fold } from './cell-views.js';
import type { Execution } from './execution.js';

const MAX_FIELDS = 50;

const valuesIn = (object: object): unknown[] => [...(slotsOf(object, MAX_FIELDS)?.values() ?? [])];

/** The later rows of the containers that the step has read, and the texts in them, which may stand for a row. */
function laterRowsOf({ read }: Execution): Set<unknown> {
  const rows = [...new Set(read)].filter((value) => baselineOf(value)).flatMap(laterItems);
  const texts = rows
    .filter(isObject)
    .flatMap(valuesIn)
    .filter((value) => typeof value === 'string' && value !== '');
  return new Set([...rows, ...texts]);
}

function isFor({ receiver, args }: Effect, rows: Set<unknown>): boolean {
  const holdsRow = (scope: ScopeObject): boolean => valuesIn(scope).some((value) => rows.has(value));
  const captures = (value: unknown): boolean =>
    typeof value === 'function' && findScope(scopeOf(value), holdsRow) !== undefined;
  return rows.has(receiver) || args.some((value) => (isObject(value) && rows.has(value)) || captures(value));
}

/** Whether calls since start-up have made callbacks in the same place. */
function isAlsoMadeLater({ args }: Effect): boolean {
  return args.some((value) => {
    const facts = typeof value === 'function' ? scopeOf(value)?.[FACTS] : undefined;
    return facts !== undefined && Boolean(facts.unit.module.ran[facts.owner] & RAN.later);
  });
}

/** Whether the step is an old one, or may take the place of one that the update removes. */
function continuesOldCode({ createdAt, run }: StepRecord, { began, staged }: Transaction): boolean {
  const blocks = (run.module && staged.get(run.module)?.plan.blocks) ?? [];
  return createdAt <= began || blocks.some(({ steps }) => steps.some(({ status }) => status === 'removed'));
}

/** Whether the write puts an empty value, or the one that all rows start with, in place of another, or adds to it. */
function isReset({ holder, key, before }: Execution['unlogged'][number], { past, job }: Execution): boolean {
  const after = readSlot(holder, key);
  if (Object.is(before, after) || (isEmptyContainer(before) && isEmptyContainer(after))) return false;
  const isUsual = [...past.values].some(([cell, state]) => cell.key === key && Object.is(state, after));
  const isAddedTo = [...job.record.trace.cells].some(
    (cell) => cell.key === key && cell.history.some(({ relative }) => relative),
  );
  return isAddedTo || !after || after === ABSENT || isEmptyContainer(after) || isUsual;
}

/** Whether the running step has made a list longer, to which the program has added too. */
function hasGrownLiveList(cellViews: CellViews): boolean {
  return [...cellViews.opened].some(([{ key, initial, history }, { base, live, cause }]) => {
    const lengthOf = (state: SlotState): number => partsOf(key, state).length;
    if (key !== ITEMS || cause !== cellViews.cause) return false;
    return lengthOf(live) > lengthOf(base) && lengthOf(fold(key, initial, history)) > lengthOf(base);
  });
}

/** Whether the update takes something out of the container that start-up code had put there. */
function losesSeed(container: unknown, { opened }: CellViews): boolean {
  const holder = isObject(container) ? (entriesOf(container) ?? container) : undefined;
  return (holder ? cellsOf(holder) : []).some(
    (cell) =>
      opened.has(cell) && partsOf(cell.key, cell.last()).length < partsOf(cell.key, opened.get(cell)?.base).length,
  );
}

/**
 * Refuses a step such as `if (users.length === 0) seed()`, which has done nothing only because it saw later rows, if the
 * seed is gone as a result. Call it once the cells are merged.
 */
export function checkSkippedSeed(
  { job: { step, record }, read }: Execution,
  { transaction, cellViews }: Services<'transaction' | 'cellViews'>,
): void {
  const records = [record, ...recordsWithin(record.trace.children)];
  const hasWritten = records.some(({ trace }) => [...trace.cells].some(({ holder }) => !isScope(holder)));
  if (hasWritten || step.declared.length > 0 || !record.run.module.file.project) return;
  if (![...new Set(read)].some((value) => losesSeed(value, cellViews) && laterItems(value).length > 0)) return;
  const message = `${step.title} sees rows that the running program has added, and may for that reason no longer add its own, which would be dropped`;
  const hint = 'use `--strategy handover`, or drop them with `--accept would-lose-data`';
  transaction.report('would-lose-data', 'error', step.place, message, hint);
}

/** What the step has just done to later rows that must not be done, if anything. */
export function harmToLaterRows(
  execution: Execution,
  { transaction, cellViews }: Services<'transaction' | 'cellViews'>,
): string | undefined {
  const { record } = execution.job;
  if (execution.hasReadSavedData && hasGrownLiveList(cellViews))
    return 'would load rows that the running program has saved, and still holds';
  const started = record.trace.children.filter(
    ({ kind, createdAt }) => kind !== 'module' && createdAt > transaction.began,
  );
  const records = [record, ...recordsWithin(started)];
  const effects = records
    .flatMap(({ trace }) => trace.effects)
    .filter(({ createdAt }) => createdAt > transaction.began);
  const { unlogged } = execution;
  const rows =
    effects.length + unlogged.length > 0 && record.run.module.file.project ? laterRowsOf(execution) : undefined;
  if (!rows?.size) return undefined;
  const isOld = continuesOldCode(record, transaction);
  if (effects.some((effect) => (isOld || isAlsoMadeLater(effect)) && isFor(effect, rows)))
    return 'would set a second timer or listener for a row that the running program has added';
  const resets = isOld && unlogged.some((write) => rows.has(write.holder) && isReset(write, execution));
  return resets ? 'would reset, or add again to, a row that the running program has added' : undefined;
}
