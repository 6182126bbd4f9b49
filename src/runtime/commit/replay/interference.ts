// Finds steps whose writes cannot be merged one by one, because the program has since built on them. If a step put a
// row into a cache, and the program has added more, taking only that step's writes out would break the cache's links.
import { isObject } from '../../core/values.js';
import { ABSENT, CollectionEntries, ITEMS, partsOf } from '../../heap/slots.js';
import type { Cell, CellEntry } from '../../record/cell-history.js';
import type { StepRecord, StepTrace } from '../../record/records.js';
import { holdsLaterData } from '../merge/later-data.js';
import { type CellViews, holdsSame } from './cell-views.js';
import type { Execution } from './execution.js';

export const BUILT_ON = 'fills something that the running program has added to since';

function callsPackage({ calls }: StepTrace): boolean {
  return [...calls.values()].some(({ module }) => !module.file.project);
}

function isInContainer({ holder, key }: Cell): boolean {
  return key === ITEMS || holder instanceof CollectionEntries || ArrayBuffer.isView(holder);
}

/** Rows can be added to a list, and amounts to a count, in any order. */
function isOrderless(cell: Cell, entries: CellEntry[]): boolean {
  return cell.key === ITEMS || entries.every(({ relative }) => relative);
}

/** Whether a package has put something in place of the program's items, as a full cache does to make room. */
function displacesItems(record: StepRecord, cellViews: CellViews): boolean {
  if (!callsPackage(record.trace)) return false;
  return [...record.trace.cells].some((cell) => {
    const opened = cell.key === ITEMS ? cellViews.opened.get(cell) : undefined;
    const entry = cell.history.find((each) => each.record === record);
    if (!opened || !entry) return false;
    const [base, before, after] = [opened.base, entry.before, entry.after].map(
      (state) => new Set(partsOf(ITEMS, state)),
    );
    return partsOf(ITEMS, opened.live).some((item) => !base.has(item) && before.has(item) && !after.has(item));
  });
}

/**
 * Whether a step that has run again now writes other values to several cells, of which the program has changed one. A
 * package's lists and counts are not taken for orderless, since it may know its rows by their positions. A new step
 * is built on only if it displaces the program's items.
 */
export function isBuiltOn({ job: { record }, before, past }: Execution, cellViews: CellViews): boolean {
  if (before.cells.size === 0) return displacesItems(record, cellViews);
  const entriesIn = (cell: Cell): CellEntry[] => cell.history.filter((entry) => entry.record === record);
  function hasOtherResult(cell: Cell): boolean {
    const [entry] = entriesIn(cell);
    if (past.values.has(cell)) return !entry || !holdsSame(cell, past.values.get(cell), entry.after);
    if (!entry || holdsSame(cell, entry.before, entry.after)) return false;
    // The write may only have moved here from another step.
    const opened = cellViews.opened.get(cell);
    return !opened || !holdsSame(cell, opened.base, entry.after);
  }
  const cells = [...new Set([...past.values.keys(), ...record.trace.cells])];
  const changed = cells.filter((cell) => !past.owns(cell.holder) && hasOtherResult(cell));
  const isInPackage = callsPackage(before);
  const conflicts = (cell: Cell): boolean =>
    cellViews.isWrittenLater(cell) && (isInPackage || !isOrderless(cell, entriesIn(cell)));
  return changed.length > 1 && changed.some(conflicts);
}

/** The same for a step that is to be undone, if it has called a package. `own` are the variables that it declares. */
export function isBuiltOnInPackage(trace: StepTrace, own: Cell[], cellViews: CellViews): boolean {
  if (trace.unlogged === 'list') return true;
  if (!callsPackage(trace)) return false;
  const written = [...trace.cells].flatMap((cell) => {
    const entry = cell.history.find(({ record }) => record.trace === trace);
    return entry && !own.includes(cell) && !holdsSame(cell, entry.before, entry.after) ? [{ cell, entry }] : [];
  });
  if (trace.unlogged === 'fields' && written.some(({ cell }) => isInContainer(cell))) return true;
  // An emitter that gets a second listener may put both into a new array, to which the program then adds.
  const replacedWithData = ({ cell: { key }, entry }: (typeof written)[number]): boolean =>
    key !== ITEMS &&
    entry.before !== ABSENT &&
    partsOf(key, entry.after).some((part) => isObject(part) && holdsLaterData(part));
  return (
    written.some(replacedWithData) || (written.length > 1 && written.some(({ cell }) => cellViews.isWrittenLater(cell)))
  );
}
