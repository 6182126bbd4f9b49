// A cell is a slot with the history of what start-up code wrote to it.
import { entryIn } from '../core/values.js';
import { baselineOf, isLeftOut } from './baselines.js';
import { compare, type StepRecord } from './records.js';
import { noteReflection } from './reflection.js';
import { ABSENT, type SlotKey, readSlot, type SlotState } from '../heap/slots.js';
import { tracer } from './tracer.js';

export interface LoggedWrite {
  holder: object;
  key: SlotKey;
  before: SlotState;
  after: SlotState;
  /** Whether the new value was computed from the old one. */
  relative?: boolean;
}

export interface CellEntry extends Pick<LoggedWrite, 'before' | 'after' | 'relative'> {
  record: StepRecord;
}

export class Cell {
  readonly holder: object;
  readonly key: SlotKey;
  /** What the holder was made with. */
  initial: SlotState;
  /** Replaced and never changed, so that an update can keep the earlier history. */
  history: readonly CellEntry[] = [];

  constructor(holder: object, key: SlotKey, initial: SlotState) {
    this.holder = holder;
    this.key = key;
    this.initial = initial;
  }

  last(): SlotState {
    return this.history.length > 0 ? this.history[this.history.length - 1].after : this.initial;
  }
}

const cells = new WeakMap<object, Map<SlotKey, Cell>>();

export function cellsOf(holder: object): Cell[] {
  return [...(cells.get(holder)?.values() ?? [])];
}

export function existingCell(holder: object, key: SlotKey): Cell | undefined {
  return cells.get(holder)?.get(key);
}

/** `first` is what the slot held before any write, unless the holder's image says so. */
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

/** A step has one entry in a cell. While the program starts, the latest entry is the last. */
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
