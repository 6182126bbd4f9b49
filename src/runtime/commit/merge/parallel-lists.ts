// Finds data that would end up beside the wrong row. After `runs = jobs.map(() => 0)`, only its index ties a count to
// its job, so an edit that moves the jobs would give each one another's count.
import { isObject } from '../../core/values.js';
import { ITEMS, partsOf } from '../../heap/slots.js';
import { existingCell } from '../../record/cells.js';
import type { Services } from '../context.js';
import { type CellViews, type ChangeCause, fold } from '../replay/cell-views.js';
import type { Matcher } from './matcher.js';
import { holdsLaterData } from './merge.js';

const HINT = 'add new items at the end of that list, or move the data in a migration';

/** The former length of the value, if it is an array in which the update has moved an item to another index. */
function lengthBeforeMove(value: unknown, cellViews: CellViews): number | undefined {
  const cell = isObject(value) ? existingCell(value, ITEMS) : undefined;
  const opened = cell && cellViews.opened.get(cell);
  if (!cell || !opened) return undefined;
  const before = partsOf(ITEMS, opened.base);
  const after = partsOf(ITEMS, fold(ITEMS, cell.initial, cell.history));
  const staying = new Set(after);
  return before.some((item, i) => staying.has(item) && !Object.is(item, after[i])) ? before.length : undefined;
}

/** Reports a list of like items that a step has built from a list whose items have moved. `inputs` are what it read. */
export function checkParallelLists(
  { transaction, cellViews }: Services<'transaction' | 'cellViews'>,
  matcher: Matcher,
  inputs: unknown[],
  { title, place, project }: ChangeCause,
): void {
  const lengths = new Set(inputs.map((input) => lengthBeforeMove(input, cellViews)));
  for (const [list, built] of matcher.lists) {
    if (!lengths.has(built.length) || !matcher.areAlike(built) || !holdsLaterData(list)) continue;
    const message = `${title} keeps data from the running program by index, and the list that it follows now has its items at other indices`;
    return transaction.report('would-lose-data', project ? 'error' : 'warning', place, message, HINT);
  }
}
