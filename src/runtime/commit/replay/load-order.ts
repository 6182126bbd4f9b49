// A module runs where it is first imported, and a new import can make that earlier. This moves its records to the new
// place.
import { type LiveModule, registry } from '../../core/modules.js';
import { type CodeRecord, compare, recordsWithin, roots, type StepRecord } from '../../record/records.js';
import type { Services } from '../context.js';

function importsOf({ file }: LiveModule): LiveModule[] {
  return Object.values(file.links).flatMap((id) => (id && registry.modules.get(id)) || []);
}

function leadsTo(from: LiveModule, to: LiveModule): boolean {
  const reached = new Set([from]);
  for (const module of reached) for (const imported of importsOf(module)) reached.add(imported);
  return reached.has(to);
}

/** Makes the module count as having run within `record`, if it ran later. In a cycle the order stays. */
export function bringForward(
  context: Services<'transaction' | 'cellViews' | 'effects'>,
  module: LiveModule | undefined,
  record: CodeRecord,
): void {
  if (!module || compare(module.run.early, record) <= 0 || leadsTo(module, record.run.module)) return;
  const { journal } = context.transaction;
  const { run } = module;
  const from = run.parent?.trace.children ?? roots;
  const to = record.trace.children;
  const index = from.indexOf(run);
  if (index >= 0) from.splice(index, 1);
  to.push(run);
  journal.onUndo(() => {
    to.splice(to.indexOf(run), 1);
    if (index >= 0) from.splice(index, 0, run);
  });
  journal.set(run, 'parent', record);
  for (const imported of importsOf(module)) bringForward(context, imported, run.early);
  reorder(context, recordsWithin([run]));
}

/** Puts the writes and effects of records that have moved in their new order. */
export function reorder({ cellViews, effects }: Services<'cellViews' | 'effects'>, records: StepRecord[]): void {
  for (const record of records) {
    for (const cell of record.trace.cells) {
      cellViews.edit(cell);
      cellViews.order.reorder(cell.holder, cellViews.cause);
      cell.history = cell.history.toSorted((a, b) => compare(a.record, b.record));
    }
    for (const effect of record.trace.effects) effects.place(effect, false);
  }
}
