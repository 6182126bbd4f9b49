// A step that runs again sees the rows that the program has added to its lists, so that what it derives from them is
// whole. But the program has set those rows up itself. Doing that again would repeat a timer, or reset a row.
import { RAN } from '../../core/modules.js';
import { scopeOf } from '../../core/probe.js';
import { FACTS, findScope, type ScopeObject } from '../../core/scope.js';
import { isObject } from '../../core/values.js';
import { isEmptyContainer } from '../../heap/sizes.js';
import { ABSENT, readSlot } from '../../heap/slots.js';
import type { Effect } from '../../record/adapter.js';
import { baselineOf, slotsOf } from '../../record/baselines.js';
import { recordsWithin, type StepRecord } from '../../record/records.js';
import { laterItems } from '../leftovers/object-tests.js';
import type { Transaction } from '../transaction.js';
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

/** Whether the write puts an empty value, or the one that all rows start with, in place of another. */
function isReset({ holder, key, before }: Execution['unlogged'][number], { past }: Execution): boolean {
  const after = readSlot(holder, key);
  if (Object.is(before, after) || (isEmptyContainer(before) && isEmptyContainer(after))) return false;
  const isUsual = [...past.values].some(([cell, state]) => cell.key === key && Object.is(state, after));
  return !after || after === ABSENT || isEmptyContainer(after) || isUsual;
}

/** What the step has just done to later rows that must not be done, if anything. */
export function harmToLaterRows(execution: Execution, transaction: Transaction): string | undefined {
  const { record } = execution.job;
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
  return resets ? 'would reset a row that the running program has added' : undefined;
}
