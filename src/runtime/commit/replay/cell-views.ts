// The cells that an update has opened, that is, whose live values it has set aside. While a step runs again, each cell
// shows the value that start-up had given it by that step. At the end, each is merged three ways: start-up's old value,
// its new value, and the live one.
import type { Place } from '../../../model/findings/finding.js';
import type { LiveModule } from '../../core/modules.js';
import { isScope } from '../../core/scope.js';
import type { SlotKey, SlotState } from '../../core/values.js';
import {
  ABSENT,
  CollectionEntries,
  DescribedProperty,
  descriptorOf,
  isDescribed,
  ITEMS,
  readSlot,
  sameState,
  sameValues,
  writeSlot,
} from '../../heap/slots.js';
import { baselineOf } from '../../record/baselines.js';
import type { Cell, CellEntry } from '../../record/cell-history.js';
import { cellOf, existingCell } from '../../record/cells.js';
import { compare, type StepRecord } from '../../record/records.js';
import { type Dormancy, loaderOf, type MissedCell, type MissedChanges } from '../code/dormant-modules.js';
import type { Journal } from '../journal.js';
import { KeyOrder } from '../merge/key-order.js';
import { mergeItems } from '../merge/lists.js';

/** The edit that a finding blames. */
export interface ChangeCause {
  title: string;
  place: Place;
  project: boolean;
}

/** A cell as it was before the update touched it. */
export interface OpenedCell {
  live: SlotState;
  initial: SlotState;
  history: readonly CellEntry[];
  /** The value that the old start-up code left. */
  base: SlotState;
  cause: ChangeCause;
  /** For an array: whether what the update adds goes after the program's own items. */
  addsLast?: boolean;
}

/** The value that these writes leave in a slot. Each write to an array's items is applied as an edit. */
export function fold(key: SlotKey, initial: SlotState, entries: readonly CellEntry[]): SlotState {
  if (key !== ITEMS) return entries.length > 0 ? entries[entries.length - 1].after : initial;
  const apply = (items: SlotState, { before, after }: CellEntry): SlotState => mergeItems(before, after, items, 'live');
  return entries.reduce(apply, initial);
}

/** A variable that nothing has assigned reads as undefined. */
export function holdsSame({ holder, key }: Cell, a: SlotState, b: SlotState): boolean {
  const isUnset = (state: SlotState): boolean => state === ABSENT || state === undefined;
  return sameValues(key, a, b) || (isUnset(a) && isUnset(b) && isScope(holder));
}

export class CellViews {
  readonly opened = new Map<Cell, OpenedCell>();
  readonly order: KeyOrder;
  /** The cells that the running steps have written. `view` leaves those as they are. */
  readonly held = new Set<Cell>();
  /** The dormant modules that this update imports again. */
  readonly returning = new Map<LiveModule | undefined, Dormancy>();
  cause!: ChangeCause;
  readonly #journal: Journal;
  readonly #byHolder = new Map<object, Cell[]>();

  constructor(journal: Journal) {
    this.#journal = journal;
    this.order = new KeyOrder(journal);
  }

  open(cell: Cell, ...known: [live: SlotState] | []): OpenedCell {
    const found = this.opened.get(cell);
    if (found) return found;
    const { holder, key, initial, history } = cell;
    const live = known.length > 0 ? known[0] : readSlot(holder, key);
    const opened = { live, initial, history, base: fold(key, initial, history), cause: this.cause };
    this.order.remember(holder);
    this.opened.set(cell, opened);
    this.#byHolder.set(holder, [...this.#openedIn(holder), cell]);
    this.#journal.onUndo(() => {
      Object.assign(cell, { initial, history });
      this.opened.delete(cell);
      this.#byHolder.set(
        holder,
        this.#openedIn(holder).filter((other) => other !== cell),
      );
      if (!sameState(key, readSlot(holder, key), live)) writeSlot(holder, key, live);
    });
    return opened;
  }

  /** The objects and scopes that have had a cell opened. */
  get holders(): Iterable<object> {
    return this.#byHolder.keys();
  }

  #openedIn(holder: object): Cell[] {
    return this.#byHolder.get(holder) ?? [];
  }

  /** Opens the cell and journals its history. Call it before changing that history. */
  edit(cell: Cell, ...known: [live: SlotState] | []): OpenedCell {
    const opened = this.open(cell, ...known);
    opened.cause = this.cause;
    this.#journal.set(cell, 'history', cell.history);
    return opened;
  }

  /** Changes the value that the slot counts as having had when its holder was made. */
  setInitial(holder: object, key: SlotKey, state: SlotState): void {
    const cell = cellOf(holder, key);
    this.edit(cell);
    this.#journal.set(cell, 'initial', state);
  }

  /** Forgets a variable's history, because a new declaration has taken its name. `past` is what that brings along. */
  reset(cell: Cell, past?: Pick<OpenedCell, 'history' | 'base' | 'live'>): void {
    const opened = this.edit(cell);
    this.#journal.set(cell, 'initial', ABSENT);
    cell.history = past?.history ?? [];
    for (const key of ['live', 'base'] as const) this.#journal.set(opened, key, past ? past[key] : ABSENT);
    this.#journal.set(opened, 'initial', ABSENT);
    this.#journal.set(opened, 'history', cell.history);
  }

  /** What start-up code has put in the slot by the time that the step runs. */
  stateAt(holder: object, key: SlotKey, record: StepRecord): SlotState {
    const cell = existingCell(holder, key);
    return cell ? fold(key, cell.initial, before(cell.history, record)) : readSlot(holder, key);
  }

  /** What earlier updates changed while the step's module was dormant. */
  missedBy(record: StepRecord): MissedChanges | undefined {
    return this.returning.size > 0 ? this.returning.get(loaderOf(record))?.missed : undefined;
  }

  /** The cell as it was when the step was last up to date. Undefined if no update has opened it since. */
  formerCell(cell: Cell, record: StepRecord): MissedCell | undefined {
    return this.missedBy(record)?.cellsIn(cell.holder)?.get(cell) ?? this.opened.get(cell);
  }

  /** A cell of this object in which the step now finds another value than it did in the running version. */
  changedIn(holder: object, record: StepRecord): Cell | undefined {
    const missed = this.missedBy(record)?.cellsIn(holder)?.keys() ?? [];
    return [...this.#openedIn(holder), ...missed].find((cell) => this.isChangedAt(cell, record));
  }

  formerStateAt(cell: Cell, record: StepRecord): SlotState {
    const { initial, history } = this.formerCell(cell, record) ?? cell;
    return fold(cell.key, initial, before(history, record, 'formerRank'));
  }

  /** Whether the step finds something else in the cell than it found in the running version. */
  isChangedAt(cell: Cell, record: StepRecord): boolean {
    const isSettled = !this.formerCell(cell, record) && (cell.history.length < 2 || record.rank === record.formerRank);
    return (
      !isSettled && !holdsSame(cell, this.formerStateAt(cell, record), this.stateAt(cell.holder, cell.key, record))
    );
  }

  /** Sets each open cell to its value before the step, or with `including`, to its value after the step. */
  view(record: StepRecord, including = false): void {
    for (const cell of this.opened.keys()) if (!this.held.has(cell)) this.viewCell(cell, record, including);
    this.order.arrange();
  }

  viewCell(cell: Cell, record: StepRecord, including = false): void {
    const { live, base } = this.open(cell);
    const entries = cell.history.filter((entry) => compare(entry.record, record) < (including ? Number.MIN_VALUE : 0));
    const state = fold(cell.key, cell.initial, entries);
    this.show(cell, cell.key === ITEMS ? mergeItems(base, state, live, 'next') : state);
  }

  /**
   * Writes the state, but keeps a property configurable so that it can change again. Returns false if the object
   * forbids the write, as a frozen one does.
   */
  show(cell: Cell, state: SlotState): boolean {
    const { holder, key } = cell;
    const actual = readSlot(holder, key);
    if (sameState(key, actual, state)) return true;
    if (actual === ABSENT) this.order.disturb(holder);
    const staysOpen = isDescribed(state) && (actual === ABSENT || descriptorOf(actual).configurable);
    writeSlot(holder, key, staysOpen ? new DescribedProperty({ ...state.descriptor, configurable: true }) : state);
    return holdsSame(cell, readSlot(holder, key), state);
  }

  /** Whether the program has changed the cell since start-up. */
  isWrittenLater(cell: Cell): boolean {
    const opened = this.opened.get(cell);
    if (opened) return !holdsSame(cell, opened.live, opened.base);
    return !holdsSame(cell, readSlot(cell.holder, cell.key), fold(cell.key, cell.initial, cell.history));
  }
}

function before(history: readonly CellEntry[], record: StepRecord, rank?: 'formerRank'): CellEntry[] {
  return history.filter((entry) => compare(entry.record, record, rank) < 0);
}

/** Whether the holder is a plain object, array or collection, whose whole contents a reader is likely to use. */
export function isPlainData(holder: object): boolean {
  if (holder instanceof CollectionEntries || holder === process.env) return true;
  if (typeof holder === 'function' || isScope(holder) || !baselineOf(holder)) return false;
  const prototype = Reflect.getPrototypeOf(holder);
  return [null, Object.prototype, Array.prototype, Map.prototype, Set.prototype].includes(prototype);
}
