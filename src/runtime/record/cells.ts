// Finds the cell of a slot, and logs start-up code's writes in it.
import { entryIn, type SlotKey, type SlotState } from '../core/values.js';
import { ABSENT, readSlot } from '../heap/slots.js';
import { baselineOf, isLeftOut } from './baselines.js';
import { Cell, type CellEntry, type LoggedWrite } from './cell-history.js';
import { compare, type StepRecord } from './records.js';
import { noteReflection } from './reflection.js';
import { tracer } from './tracer.js';

const cells = new WeakMap<object, Map<SlotKey, Cell>>();

export function cellsOf(holder: object): Cell[] {
  return [...(cells.get(holder)?.values() ?? [])];
}

export function existingCell(holder: object, key: SlotKey): Cell | undefined {
  return cells.get(holder)?.get(key);
}

/** The slot's cell, created if need be. `first` is its value before any write, used if no baseline gives that. */
export function cellOf(holder: object, key: SlotKey, ...first: [SlotState] | []): Cell {
  const own = entryIn(cells, holder, () => new Map());
  return entryIn(own, key, () => {
    const slots = isLeftOut(holder, key) ? undefined : baselineOf(holder)?.slots;
    if (slots) return new Cell(holder, key, slots.has(key) ? slots.get(key) : ABSENT);
    return new Cell(holder, key, first.length > 0 ? first[0] : readSlot(holder, key));
  });
}

export function logWrite(record: StepRecord, { holder, key, before, after, relative }: LoggedWrite): void {
  const cell = cellOf(holder, key, before);
  tracer.replay?.beforeLog(cell, before);
  addEntry(cell, { record, before, after, relative }, tracer.replay !== undefined);
  record.trace.cells.add(cell);
  noteReflection(holder, key, after);
}

/**
 * Adds a write to the cell's history, joining it with any entry of the same step. With `inOrder` it goes to the step's
 * place in start-up order, and otherwise last.
 */
export function addEntry(cell: Cell, entry: CellEntry, inOrder: boolean): void {
  const earlier = cell.history.find(({ record }) => record === entry.record);
  const others = earlier ? cell.history.filter((other) => other !== earlier) : cell.history;
  const later = inOrder ? others.findIndex(({ record }) => compare(record, entry.record) > 0) : -1;
  cell.history = others.toSpliced(
    later < 0 ? others.length : later,
    0,
    earlier ? { ...entry, before: earlier.before } : entry,
  );
}
