// Converts a variable's value, and also puts the result wherever start-up code had copied the old value to.
import { types } from 'node:util';
import { DOWN_HINT } from '../../model/findings/state.js';
import type { VariableName, VariablePlan } from '../../model/plan-parts/shapes.js';
import type { Transaction } from '../commit/transaction.js';
import { registry } from '../core/modules.js';
import { FACTS, isScope, type ScopeObject } from '../core/scope.js';
import { isObject, type SlotKey, type SlotState } from '../core/values.js';
import { ABSENT, CollectionEntries, entriesOf, ITEMS, keysOf, readSlot, writeSlot } from '../heap/slots.js';
import { Traversal } from '../heap/traversal.js';
import type { Cell } from '../record/cell-history.js';
import { cellsOf } from '../record/cells.js';
import { allRecords } from '../record/records.js';
import { converterFailure, type LoadedMigration, synchronous } from './convert/converters.js';
import { holderOfVariable } from './find-constructors.js';
import { Fingerprint, type RollbackData } from './rollback-data.js';

const CONTAINERS = new Set<unknown>([null, ...[Object, Array, Map, Set].map(({ prototype }) => prototype)]);

function isContainer(value: unknown): value is object {
  return (
    typeof value === 'object' &&
    value !== null &&
    !types.isProxy(value) &&
    CONTAINERS.has(Reflect.getPrototypeOf(value))
  );
}

const contentsOf = (container: object): object => entriesOf(container) ?? container;

function copyOf(container: object): object {
  if (Array.isArray(container)) return [...container];
  if (types.isMap(container) || types.isSet(container))
    return types.isMap(container) ? new Map(container) : new Set(container);
  return Object.create(Reflect.getPrototypeOf(container), Object.getOwnPropertyDescriptors(container));
}

function holdsAny(container: object, objects: object[]): boolean {
  let found = false;
  let isRoot = true;
  const visit = (object: object): boolean => {
    found ||= !isRoot && objects.includes(object);
    isRoot = false;
    return isContainer(object);
  };
  new Traversal([container], { visit, hidden: false }).advance();
  return found;
}

function holderOf({ module, name }: VariableName): ScopeObject | undefined {
  return holderOfVariable(registry.modules.get(module), name);
}

export class VariableMigration {
  readonly plan: VariablePlan;
  readonly old: unknown;
  #value: unknown;
  readonly #transaction: Transaction;

  constructor(plan: VariablePlan, transaction: Transaction, old: SlotState) {
    this.plan = plan;
    this.old = this.#value = old;
    this.#transaction = transaction;
  }

  get isRenameOnly(): boolean {
    return this.plan.converters.length === 0 && !this.plan.restores;
  }

  isTarget({ holder, key }: Pick<Cell, 'holder' | 'key'>): boolean {
    return key === this.plan.to.name && isScope(holder) && holder[FACTS].unit.module.id === this.plan.to.module;
  }

  /** Whether the cell is part of the old value, which the converter is to find as it was. */
  isSource({ holder }: Cell): boolean {
    return !this.isRenameOnly && (holder instanceof CollectionEntries ? holder.collection : holder) === this.old;
  }

  convert({ plan, definition }: LoadedMigration, migration: number): void {
    for (const { key } of this.plan.converters.filter((each) => each.migration === migration)) {
      try {
        this.#value = synchronous(definition.variables![key]!(this.#value));
      } catch (error) {
        throw converterFailure(plan, key, error);
      }
    }
  }

  restore(past: RollbackData): void {
    const saved = past.variables.get(JSON.stringify(this.plan.from));
    if (saved) this.#value = saved.before;
    if (!saved || saved.after.matches(this.old)) return;
    const message = `\`${this.plan.from.name}\` has changed since the migration converted it, so taking that back would lose data`;
    this.#transaction.report('would-lose-data', 'error', this.plan.place, message, DOWN_HINT);
  }

  write(rollbackData: RollbackData): void {
    const { to } = this.plan;
    const holder = holderOf(to);
    if (!holder) return;
    const present = readSlot(holder, to.name);
    const value = this.#value;
    let before = this.old;
    if (!this.isRenameOnly && isContainer(value) && isContainer(present) && this.#canCopyInto(value, present)) {
      if (present === this.old) before = copyOf(present);
      this.#copyInto(value, present);
    } else if (!Object.is(present, value)) this.#assign(holder, present, value);
    if (!this.isRenameOnly)
      this.#transaction.journal.atEnd(() =>
        rollbackData.variables.set(JSON.stringify(to), { before, after: new Fingerprint(readSlot(holder, to.name)) }),
      );
  }

  /**
   * Whether the result can be copied into the existing container. Whatever else holds that container then has the
   * converted data too.
   */
  #canCopyInto(value: object, present: object): boolean {
    if (value === present || value === this.old) return false;
    return (
      Reflect.getPrototypeOf(value) === Reflect.getPrototypeOf(present) &&
      Object.isExtensible(present) &&
      !holdsAny(value, [value, present])
    );
  }

  #copyInto(value: object, present: object): void {
    const from = contentsOf(value);
    const to = contentsOf(present);
    const { journal, began } = this.#transaction;
    const slotsOf = (holder: object): [SlotKey, SlotState][] =>
      keysOf(holder).map((key) => [key, readSlot(holder, key)]);
    const fill = (slots: [SlotKey, SlotState][]): void => {
      for (const key of keysOf(to)) if (key !== ITEMS) writeSlot(to, key, ABSENT);
      for (const [key, state] of slots) writeSlot(to, key, state);
    };
    // Keeps the entries that this update's new statements have added, which the converter's input cannot have had.
    const isNew = ({ key, history }: Cell): boolean =>
      key !== ITEMS && history.some(({ record }) => record.createdAt > began);
    const added = cellsOf(to)
      .filter(isNew)
      .map(({ key }): [SlotKey, SlotState] => [key, readSlot(to, key)]);
    const before = slotsOf(to);
    journal.onUndo(() => fill(before));
    fill([...added, ...slotsOf(from)]);
  }

  #assign(holder: ScopeObject, present: unknown, value: unknown): void {
    const cells = isObject(present)
      ? allRecords(registry.modules.values()).flatMap(({ trace }) => [...trace.cells])
      : [];
    const copies = cells.filter((cell) => cell.last() === present && readSlot(cell.holder, cell.key) === present);
    const exports: unknown = registry.modules.get(this.plan.to.module)!.commonjs?.exports;
    const exported =
      isObject(present) && isContainer(exports)
        ? keysOf(exports)
            .filter((key) => readSlot(exports, key) === present)
            .map((key) => ({ holder: exports, key }))
        : [];
    for (const slot of [{ holder, key: this.plan.to.name }, ...copies, ...exported]) {
      this.#transaction.journal.onUndo(() => writeSlot(slot.holder, slot.key, present));
      writeSlot(slot.holder, slot.key, value);
    }
  }
}

export function valueOfVariable(variable: VariableName): SlotState {
  const holder = holderOf(variable);
  return holder ? readSlot(holder, variable.name) : ABSENT;
}
