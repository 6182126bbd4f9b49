// Finds the counterpart of a row in a table that start-up built. It uses the same evidence as an update in place, and
// not the row's position.
import { types } from 'node:util';
import {
  numberIn,
  type RowValue,
  type RowValues,
  rowValuesOf,
  type RowView,
} from '../runtime/commit/merge/row-values.js';
import { pairRows } from '../runtime/commit/merge/rows.js';
import { isObject, ownValue, type Slots } from '../runtime/core/values.js';
import { descriptorOf, entriesOf, ITEMS, partsOf } from '../runtime/heap/slots.js';
import { baselineOf, slotsOf } from '../runtime/record/baselines.js';
import type { PathStepKind } from './format.js';

/** Each row's place or number, with the row. */
export type RowFinder = [key: unknown, row: unknown][];

type DescribedRows = [key: unknown, rowValues: [string, RowValue][]][];

/**
 * Whether this link of a path picks a row by its position or numeric key. Those may differ in the new process, so the
 * row is found there by its contents. A named key is just looked up.
 */
export function leadsToRow(step: PathStepKind, key: unknown): boolean {
  return (
    step === 'item' || step === 'member' || ((step === 'entry' || step === 'property') && numberIn(key) !== undefined)
  );
}

/** `slots` are the table's own, and `entries` those of a Map or Set. */
export function rowsIn(step: PathStepKind, slots: Slots | undefined, entries: Slots | undefined): RowFinder {
  if (step === 'item') return [...partsOf(ITEMS, slots?.get(ITEMS) ?? []).entries()];
  if (step === 'member') return [...[...(entries?.keys() ?? [])].entries()];
  const numbered = [...((step === 'entry' ? entries : slots) ?? [])].filter(([key]) => numberIn(key) !== undefined);
  return numbered.map(([key, state]) => [key, descriptorOf(state).value]);
}

/** Sites have other ids in another process, so a function goes by its name. */
function viewOf(table: object): RowView {
  return {
    slotsOf: (object) => baselineOf(object)?.slots,
    nameOf: (object) => (object === table ? 'the table' : undefined),
    siteOf: (fn) => String(ownValue(fn, 'name')),
  };
}

function describe(table: object, step: PathStepKind, rows: RowFinder): DescribedRows {
  const view = viewOf(table);
  const isNumbered = step === 'entry' || step === 'property';
  return rows.flatMap(([key, row]): DescribedRows =>
    isObject(row) ? [[key, [...rowValuesOf(row, view, isNumbered ? numberIn(key) : undefined)]]] : [],
  );
}

/** Describes all rows of a table. One row's anchor stores this as its detail, and the others store an empty string. */
export function tableDetail(table: object, step: PathStepKind, rows: RowFinder): string {
  return JSON.stringify({ rows: describe(table, step, rows) });
}

/** From each old key to the counterpart of its row. */
export function counterpartsIn(table: object, step: PathStepKind, detail: string): Map<unknown, unknown> {
  const entries = entriesOf(table);
  const rows = rowsIn(step, slotsOf(table), entries && slotsOf(entries));
  const { rows: old }: { rows: DescribedRows } = JSON.parse(detail);
  const next = describe(table, step, rows);
  const rowValuesIn = (described: DescribedRows): RowValues[] => described.map(([, rowValues]) => new Map(rowValues));
  const byKey = new Map(rows);
  return new Map(
    [...pairRows(rowValuesIn(old), rowValuesIn(next))].map(([i, j]) => [old[i][0], byKey.get(next[j][0])]),
  );
}

/**
 * For older snapshots, which store only a row's first few primitive values. Finds the row that has them all, or else
 * the only row that has the first.
 */
export function counterpartByValues(items: unknown[], index: number, detail: string): unknown {
  const values: [string, unknown][] = JSON.parse(detail);
  const having =
    (some: typeof values) =>
    (item: unknown): boolean =>
      isObject(item) && !types.isProxy(item) && some.every(([key, value]) => ownValue(item, key) === value);
  if (values.length === 0 || having(values)(items[index])) return items[index];
  const alike = items.filter(having(values.slice(0, 1)));
  return alike.find(having(values)) ?? (alike.length === 1 ? alike[0] : undefined);
}
