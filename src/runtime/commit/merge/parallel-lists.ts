// Checks a list or Map that a step builds from another list, with one item for each, and that the program keeps up.
import { types } from 'node:util';
import { MIGRATION_HINT } from '../../../model/findings/state.js';
import type { Slots } from '../../core/values.js';
import { CollectionEntries, ITEMS, partsOf } from '../../heap/slots.js';
import { existingCell } from '../../record/cells.js';
import type { Services } from '../context.js';
import { type CellViews, type ChangeCause, fold } from '../replay/cell-views.js';
import { holdsLaterData } from './later-data.js';
import type { Matcher } from './matcher.js';

/** The array's items as the old and the new start-up code leave them. Undefined if the update has not touched it. */
function versionsOf(list: unknown[], cellViews: CellViews): [before: unknown[], after: unknown[]] | undefined {
  const cell = existingCell(list, ITEMS);
  const opened = cell && cellViews.opened.get(cell);
  return cell && opened && [partsOf(ITEMS, opened.base), partsOf(ITEMS, fold(ITEMS, cell.initial, cell.history))];
}

/**
 * After `runs = jobs.map(() => 0)`, only its index ties a count to its job. An edit that moves the jobs would give each
 * one another's count.
 */
function isShifted(sources: unknown[][], matcher: Matcher, cellViews: CellViews): boolean {
  const lengths = sources.flatMap((source) => {
    const [before, after] = versionsOf(source, cellViews) ?? [[], []];
    const staying = new Set(after);
    return before.some((item, i) => staying.has(item) && !Object.is(item, after[i])) ? [before.length] : [];
  });
  return [...matcher.lists].some(
    ([list, built]) => lengths.includes(built.length) && matcher.areAlike(built) && holdsLaterData(list),
  );
}

function countIn(slots: Slots): number {
  return slots.has(ITEMS) ? partsOf(ITEMS, slots.get(ITEMS)).length : slots.size;
}

/**
 * When `names = users.map(…)` runs again, it also builds a name for each user that the program has added. If the
 * program has added those names itself, the merge has them twice.
 */
function isDoubled(sources: unknown[][], { merges }: Matcher, cellViews: CellViews): boolean {
  const lengths = sources.flatMap((source) => {
    const [before, after] = versionsOf(source, cellViews) ?? [[], []];
    return source.length > after.length || before.length === after.length ? [source.length] : [];
  });
  return [...merges].some(([live, { built, fresh }]) => {
    const size = Array.isArray(live) ? live.length : live instanceof CollectionEntries ? live.collection.size : 0;
    return size > countIn(fresh) && countIn(fresh) > countIn(built) && lengths.includes(countIn(fresh));
  });
}

/** Call it once the cells are merged. `inputs` are the values that the step has read. */
export function checkParallelLists(
  { transaction, cellViews }: Services<'transaction' | 'cellViews'>,
  matcher: Matcher,
  inputs: unknown[],
  { title, place, project }: ChangeCause,
): void {
  const sources = inputs.filter((input): input is unknown[] => !types.isProxy(input) && Array.isArray(input));
  if (sources.length === 0) return;
  const severity = project ? 'error' : 'warning';
  if (isShifted(sources, matcher, cellViews)) {
    const message = `${title} keeps data from the running program by index, and the list that it follows now has its items at other indices`;
    const hint = 'add new items at the end of that list, or move the data in a migration';
    transaction.report('would-lose-data', severity, place, message, hint);
  } else if (isDoubled(sources, matcher, cellViews)) {
    const message = `${title} builds items for rows that the running program has added, and may double those that the program has added for them`;
    transaction.report('would-lose-data', severity, place, message, MIGRATION_HINT);
  }
}
