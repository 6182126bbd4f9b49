// A cell is one slot, such as a variable or a property, with the history of what start-up code wrote to it.
import type { SlotKey, SlotState } from '../core/values.js';
import type { StepRecord } from './records.js';

/** What one step has done to one slot, from before its first write to after its last. */
export interface LoggedWrite {
  holder: object;
  key: SlotKey;
  before: SlotState;
  after: SlotState;
  /** Whether the new value was computed from the old one, as in `count += 1`. */
  relative?: boolean;
}

/** One step's write to a cell. */
export interface CellEntry extends Pick<LoggedWrite, 'before' | 'after' | 'relative'> {
  record: StepRecord;
}

export class Cell {
  readonly holder: object;
  readonly key: SlotKey;
  /** What the slot held when its holder was made. */
  initial: SlotState;
  /** The array is replaced and never changed, so that an update can keep the earlier history. */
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
