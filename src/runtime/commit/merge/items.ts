// Merges the items of an array, and reports where the program's items and the edit's do not go together.
import { types } from 'node:util';
import { MIGRATION_HINT } from '../../../model/findings/state.js';
import { isObject, ownValue, type SlotState } from '../../core/values.js';
import { ITEMS, partsOf } from '../../heap/slots.js';
import type { ChangeCause, OpenedCell } from '../replay/cell-views.js';
import type { Transaction } from '../transaction.js';
import { isFilledByIndex } from './fixed-size.js';
import { mergeLists } from './lists.js';

export type Reporter = Pick<Transaction, 'report'>;

function reportLoss(reporter: Reporter, { title, place, project }: ChangeCause, what: string, hint: string): void {
  reporter.report('would-lose-data', project ? 'error' : 'warning', place, `${title} ${what}`, hint);
}

/** Nothing says what the indices of such an array stand for, so each item stays at its own. */
function resized(reporter: Reporter, cause: ChangeCause, next: unknown[], live: unknown[]): unknown[] {
  const what = `changes the length of an array that the program has filled from ${live.length} to ${next.length}`;
  if (live.slice(next.length).some((item) => !Object.is(item, next[0])))
    reportLoss(reporter, cause, `${what}, which cuts off some of its items`, MIGRATION_HINT);
  else {
    const hint = 'nothing if each index still means the same. Otherwise roll back, and move the items in a migration';
    reporter.report(
      'kept-live-value',
      'warning',
      cause.place,
      `${cause.title} ${what}. Each item keeps its index`,
      hint,
    );
  }
  return live.slice(0, next.length).concat(next.slice(live.length));
}

/** The ids of the rows that `list` has and `base` lacks. */
function addedIds(list: unknown[], base: Set<unknown>): unknown[] {
  const ids = list
    .filter((row) => !base.has(row))
    .map((row) => (isObject(row) && !types.isProxy(row) ? ownValue(row, 'id') : undefined));
  return ids.filter((id) => typeof id === 'number' || typeof id === 'string');
}

function checkIds(reporter: Reporter, cause: ChangeCause, base: unknown[], next: unknown[], live: unknown[]): void {
  const added = addedIds(next, new Set(base));
  const taken = new Set(added.length > 0 ? addedIds(live, new Set([...base, ...next])) : []);
  const id = added.find((each) => taken.has(each));
  const what = `adds a row with the id ${JSON.stringify(id)}, which the running program has given to another row`;
  if (id !== undefined)
    reportLoss(reporter, cause, what, 'give it another id, or keep both with `--accept would-lose-data`');
}

export function mergedItems(reporter: Reporter, opened: OpenedCell, nextState: SlotState): unknown[] {
  const [base, next, live] = [opened.base, nextState, opened.live].map((state) => partsOf(ITEMS, state));
  const isResized = next.length !== base.length && next.every((item) => Object.is(item, base[0]));
  if (isResized && isFilledByIndex(base, live)) return resized(reporter, opened.cause, next, live);
  checkIds(reporter, opened.cause, base, next, live);
  return mergeLists(base, next, live, opened.addsLast ? 'live' : 'next');
}
