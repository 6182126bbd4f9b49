// Gives each cell that an update has touched its final value, by the rule in `rules.ts`, and checks that no data is
// dropped.
import { types } from 'node:util';
import { HANDOVER_HINT } from '../../../model/findings/finding.js';
import { MIGRATION_HINT } from '../../../model/findings/state.js';
import { isScope } from '../../core/scope.js';
import { isObject, ownValue, type SlotState } from '../../core/values.js';
import {
  ABSENT,
  CollectionEntries,
  isDescribed,
  ITEMS,
  partsOf,
  PrivateKey,
  readSlot,
  sameState,
  writeSlot,
} from '../../heap/slots.js';
import { programRoots, reachable } from '../../heap/traversal.js';
import { baselineOf } from '../../record/baselines.js';
import type { Cell } from '../../record/cell-history.js';
import { cellsOf } from '../../record/cells.js';
import type { Services } from '../context.js';
import type { MigrationHooks } from '../migration-hooks.js';
import { type ChangeCause, fold, holdsSame, type OpenedCell } from '../replay/cell-views.js';
import type { Transaction } from '../transaction.js';
import { mergedItems, type Reporter } from './items.js';
import { holdsLaterData } from './later-data.js';
import type { Matcher } from './matcher.js';
import { decideMerge, type SlotVersions } from './rules.js';

export function nameOf({ holder, key }: Pick<Cell, 'holder' | 'key'>): string {
  const text = key instanceof PrivateKey ? key.name : isObject(key) ? 'an object' : String(key);
  return `${holder instanceof CollectionEntries ? 'entry' : isScope(holder) ? 'variable' : 'property'} \`${text}\``;
}

export type MergeServices = Services<'transaction' | 'cellViews' | 'migrator'>;

/** Whether each write that the update has added to the cell or taken from it is relative, as `count += 1` is. */
function isOnlyRecounted(cell: Cell, { history }: OpenedCell): boolean {
  const edited = [
    ...history.filter((entry) => !cell.history.includes(entry)),
    ...cell.history.filter((entry) => !history.includes(entry)),
  ];
  return edited.length > 0 && edited.every(({ relative }) => relative);
}

function versionsOf(cell: Cell, opened: OpenedCell, next: SlotState): SlotVersions {
  const { key } = cell;
  const { base, live } = opened;
  const holdsData = !holdsSame(cell, base, live) && !holdsSame(cell, next, live);
  const startUp = sameState(key, base, next) ? 'same' : 'changed';
  const areNumbers = [base, next, live].every((state) => typeof state === 'number');
  return {
    base: partsOf(key, base)[0],
    next: partsOf(key, next)[0],
    live: partsOf(key, live)[0],
    startUp,
    holdsData,
    isCounter: areNumbers && holdsData && startUp === 'changed' && isOnlyRecounted(cell, opened),
  };
}

function isTimer(state: SlotState): boolean {
  return isObject(state) && !types.isProxy(state) && ownValue(state, '_idleTimeout') !== undefined;
}

/** What the cell is to hold after the update. */
function merged(
  migrator: MigrationHooks,
  reporter: Pick<Transaction, 'report' | 'isGone'>,
  cell: Cell,
  opened: OpenedCell,
): SlotState {
  const { base, live, cause } = opened;
  const next = fold(cell.key, cell.initial, cell.history);
  if (migrator.isSource(cell)) return live;
  if (migrator.awaitsConversion(cell)) return sameState(cell.key, base, next) ? live : next;
  if (cell.key === ITEMS) return mergedItems(reporter, opened, next);
  switch (decideMerge(versionsOf(cell, opened, next))) {
    case 'live':
      return live;
    case 'next':
      return next;
    case 'sum':
      return Number(live) + Number(next) - Number(base);
    case 'other-kind': {
      const message = `${nameOf(cell)} holds data from the running program, and ${cause.title} now gives it another kind of value`;
      reporter.report('would-lose-data', cause.project ? 'error' : 'warning', cause.place, message, MIGRATION_HINT);
      return next;
    }
    case 'conflict': {
      // A timeout that sets itself again has stored a later handle. Unless that chain is ended, the new timer ends.
      if (isTimer(next) && isTimer(live)) return isObject(live) && reporter.isGone(live) ? next : live;
      // The program has cleared the timer and its handle, and the new timer is cleared too.
      if (isTimer(next) && (live === null || live === undefined)) return live;
      const message = `${nameOf(cell)} keeps the value that the running program gave it, although ${cause.title} now starts it differently`;
      reporter.report('kept-live-value', 'warning', cause.place, message, 'the new value applies from the next start');
      return live;
    }
  }
}

/** Runs `action` in the middle of start-up code, on the values that the program would have if the update ended here. */
export function withLiveValues({ transaction, cellViews, migrator }: MergeServices, action: () => void): void {
  const shown = [...cellViews.opened].map(([cell, opened]) => ({
    cell,
    opened,
    state: merged(migrator, { report() {}, isGone: transaction.isGone }, cell, opened),
  }));
  for (const { cell, state } of shown) cellViews.show(cell, state);
  action();
  for (const { cell, opened, state } of shown) {
    const actual = readSlot(cell.holder, cell.key);
    if (holdsSame(cell, actual, state)) continue;
    transaction.journal.set(opened, 'live', actual);
    transaction.journal.set(opened, 'base', fold(cell.key, cell.initial, cell.history));
  }
}

function isFilledRow(value: unknown, others: unknown[]): boolean {
  const columnsOf = (row: object): string => [...(baselineOf(row)?.slots?.keys() ?? [])].map(String).join();
  if (!isObject(value) || !holdsLaterData(value)) return false;
  return others.some((other) => isObject(other) && other !== value && columnsOf(other) === columnsOf(value));
}

/**
 * A rollback keeps the data that was written since the update, so a row that the update added stays if it holds data.
 * In a list it cannot stay: with no key to find it by, the next update would add it a second time.
 */
function withFilledRows(
  transaction: Reporter,
  { holder, key }: Cell,
  { live, cause }: OpenedCell,
  state: SlotState,
): SlotState {
  if (key === ITEMS && Array.isArray(live) && Array.isArray(state) && state.length < live.length) {
    const staying = new Set(state);
    const message = `the rollback of ${cause.title} removes a row that holds data from the running program`;
    if (live.some((row) => !staying.has(row) && isFilledRow(row, state)))
      transaction.report('would-lose-data', 'error', cause.place, message, 'drop it with `--accept would-lose-data`');
  }
  if (state !== ABSENT || isScope(holder) || !isObject(live)) return state;
  const rows = [...(baselineOf(holder)?.slots?.values() ?? []), ...cellsOf(holder).map((cell) => cell.last())];
  // A row that has only moved to another key is there already.
  if (rows.includes(live) || !isFilledRow(live, rows)) return state;
  const message = `the row that ${cause.title} has added holds data from the running program, so it stays`;
  transaction.report('kept-live-value', 'note', cause.place, message, 'remove it by an update, if it is meant to go');
  return live;
}

/** Writes the merged value into each cell that the update has touched. Call it once all steps are up to date. */
export function closeCells({ transaction, cellViews, migrator }: MergeServices): void {
  for (const [cell, opened] of cellViews.opened) {
    const wanted = merged(migrator, transaction, cell, opened);
    const state = transaction.policy.undoes ? withFilledRows(transaction, cell, opened, wanted) : wanted;
    if (cellViews.show(cell, state)) {
      // The property was kept configurable so that it could be undone. It is locked once the update is certain.
      if (isDescribed(state) && !state.descriptor.configurable)
        transaction.journal.atEnd(() => writeSlot(cell.holder, cell.key, state));
      continue;
    }
    const message = `${nameOf(cell)} is frozen or not configurable, so ${opened.cause.title} cannot ${state === ABSENT ? 'remove' : 'change'} it`;
    transaction.report(
      'locked-property',
      state === ABSENT ? 'warning' : 'error',
      opened.cause.place,
      message,
      HANDOVER_HINT,
    );
  }
  cellViews.order.arrange();
  for (const { title, place } of cellViews.order.leftUnordered) {
    const message = `${title} changes the order of keys in an object that is too large to be reordered`;
    transaction.report('kept-live-value', 'warning', place, message, 'the new order applies from the next start');
  }
}

/**
 * Reports an object that a step no longer builds, if it holds data, or if it is a row that the program still refers to.
 */
export function checkReplaced(
  transaction: Transaction,
  { replaced, doubtful, kept }: Matcher,
  cause: ChangeCause,
): void {
  const { title, place, project } = cause;
  const dropped = [...replaced].filter((object) => !kept.has(object));
  const filled = dropped.find((object) => holdsLaterData(object, (each) => kept.has(each)));
  const severity = project ? 'error' : 'warning';
  const unmatched = `${title} now builds other rows, and nothing says which of them continues a row that`;
  if (filled && doubtful.has(filled)) {
    const hint = `give each row an \`id\` in an update of its own, and keep it. If the row is meant to go, use \`--accept would-lose-data\``;
    transaction.report('would-lose-data', severity, place, `${unmatched} holds data from the running program`, hint);
  } else if (filled) {
    const message = `${title} now builds something that cannot take the place of the old value, which holds data from the running program`;
    transaction.report('would-lose-data', severity, place, message, MIGRATION_HINT);
  }
  const rows = project && !filled ? dropped.filter((each) => doubtful.has(each) && typeof each !== 'function') : [];
  if (rows.length === 0 || !transaction.maySearch(place, 'what holds the old rows')) return;
  if (reachable(rows, programRoots()).size === 0) return;
  const message = `${unmatched} the program still holds. That row keeps its old values`;
  transaction.report('kept-live-value', 'warning', place, message, 'look the row up again where the program keeps it');
}
