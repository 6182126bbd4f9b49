// An edit may move the code that builds an object to another statement, as when seeding is extracted into a function.
// The matcher pairs objects within one step only. So here the new object takes over the data of the one it replaces.
import { types } from 'node:util';
import { isScope } from '../../core/scope.js';
import { isObject, type SlotKey, type Slots, type SlotState } from '../../core/values.js';
import { ABSENT, mapParts, partsOf, PROTOTYPE, readSlot, sameValues, writeSlot } from '../../heap/slots.js';
import { baselineOf, slotsOf } from '../../record/baselines.js';
import type { Cell } from '../../record/cell-history.js';
import { cellsOf, existingCell } from '../../record/cells.js';
import type { Journal } from '../journal.js';
import { type CellViews, fold } from '../replay/cell-views.js';
import { sameContent } from './similarity.js';

/** From each object of the old value to its counterpart in the new one. */
export type Counterparts = Map<unknown, object>;

/** What start-up code leaves in each slot. With `opened`, it is what the running version's has left. */
function builtSlots(object: object, opened?: CellViews['opened']): Slots | undefined {
  const initial = baselineOf(object)?.slots;
  const slots = initial && new Map(initial);
  for (const cell of slots ? cellsOf(object) : []) {
    const state = opened?.has(cell) ? opened.get(cell)?.base : foldOf(cell);
    if (state === ABSENT) slots?.delete(cell.key);
    else slots?.set(cell.key, state);
  }
  return slots;
}

function foldOf({ key, initial, history }: Cell): SlotState {
  return fold(key, initial, history);
}

/** Pairs the two objects and their parts, if start-up code has built them with the same contents. */
export function builtAlike(old: object, fresh: object, { opened }: CellViews): Counterparts | undefined {
  const pairs: Counterparts = new Map();
  const areAlike = (before: unknown, after: unknown): boolean => {
    if (Object.is(before, after) || pairs.has(before)) return Object.is(pairs.get(before) ?? before, after);
    if (!isObject(before) || !isObject(after) || typeof before === 'function' || types.isProxy(before)) return false;
    pairs.set(before, after);
    const had = builtSlots(before, opened);
    const has = builtSlots(after);
    if (!had || !has) return sameContent(before, after) === true;
    const isSame = ([key, state]: [SlotKey, SlotState]): boolean => {
      const parts = has.has(key) ? partsOf(key, has.get(key)) : undefined;
      const earlier = partsOf(key, state);
      return parts?.length === earlier.length && earlier.every((part, index) => areAlike(part, parts[index]));
    };
    return (
      had.size === has.size && [...had].every(isSame) && areAlike(baselineOf(before)?.inner, baselineOf(after)?.inner)
    );
  };
  return areAlike(old, fresh) ? pairs : undefined;
}

/** Whether two objects are rows of one table: of one class, and built with at least half of the same keys. */
export function haveSameColumns(old: object, fresh: object): boolean {
  const keysIn = (object: object): SlotKey[] =>
    [...(builtSlots(object)?.keys() ?? [])].filter((key) => key !== PROTOTYPE);
  const had = keysIn(old);
  const shared = keysIn(fresh).filter((key) => had.includes(key));
  return Reflect.getPrototypeOf(old) === Reflect.getPrototypeOf(fresh) && shared.length * 2 >= had.length;
}

/** Gives each new object what its counterpart held when the update began. Returns false if one refuses a write. */
export function takeOverData(pairs: Counterparts, { opened }: CellViews, journal: Journal): boolean {
  const moved = (value: unknown): unknown => pairs.get(value) ?? value;
  const copy = (old: object, fresh: object, key: SlotKey): boolean => {
    const cell = existingCell(old, key);
    const live = cell && opened.has(cell) ? opened.get(cell)?.live : readSlot(old, key);
    const state = live === ABSENT ? ABSENT : mapParts(key, live, moved);
    const was = readSlot(fresh, key);
    if (sameValues(key, was, state)) return true;
    journal.onUndo(() => writeSlot(fresh, key, was));
    return writeSlot(fresh, key, state);
  };
  return [...pairs].every(([old, fresh]) => {
    if (!isObject(old) || isScope(old) || !baselineOf(old)?.slots) return true;
    const keys = new Set([old, fresh].flatMap((object) => [...(slotsOf(object)?.keys() ?? [])]));
    return [...keys].every((key) => copy(old, fresh, key));
  });
}
