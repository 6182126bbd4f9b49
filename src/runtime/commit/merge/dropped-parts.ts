// Finds the objects that an update takes out of a property, an entry or a list, and passes their data to replacements.
import { types } from 'node:util';
import type { Place } from '../../../model/findings/finding.js';
import { isScope } from '../../core/scope.js';
import { isObject } from '../../core/values.js';
import { isHeapSmall } from '../../heap/inspector.js';
import { isTransparent } from '../../heap/platform.js';
import { isEmptyContainer } from '../../heap/sizes.js';
import { ABSENT, CollectionEntries, ITEMS, partsOf, PROTOTYPE, readSlot } from '../../heap/slots.js';
import { programRoots, reachable } from '../../heap/traversal.js';
import { RESULT } from '../../record/activation.js';
import { baselineOf } from '../../record/baselines.js';
import { existingCell } from '../../record/cells.js';
import type { CellViews } from '../replay/cell-views.js';
import { holdsLaterData } from './later-data.js';
import { type MergeServices, nameOf } from './merge.js';
import { builtAlike, haveSameColumns, takeOverData } from './successors.js';

/** Data that its variable, property or entry no longer holds. */
export interface LostData {
  title: string;
  place: Place;
  project: boolean;
  /** What start-up had put in the slot, and the data. */
  base: unknown;
  value: unknown;
  /** The objects that start-up code now puts in the same slot. */
  replacements?: object[];
  /** Set for a row that the program has not written to. It matters only in that the program may refer to it. */
  isUnwritten?: boolean;
}

/** Handles, such as timers and sockets, and functions are not data. */
export function isData(base: unknown, value: unknown): boolean {
  if (!isObject(value)) return value !== ABSENT && value !== undefined && value !== null && !Object.is(base, value);
  if (baselineOf(value)) return holdsLaterData(value);
  return typeof value !== 'function' && !types.isProxy(value) && isTransparent(value) && !isEmptyContainer(value);
}

/** The merge may have emptied a list that its step now builds empty, so this goes by what it held before. */
function hadLaterItems(list: object, cellViews: CellViews): boolean {
  const cell = existingCell(list, ITEMS);
  return cell !== undefined && cellViews.isWrittenLater(cell);
}

/** What the opened cells held before the update, and hold now. A row that is in both has at most changed its place. */
function partsInCells({ opened }: CellViews): Record<'before' | 'after', Set<unknown>> {
  const cells = [...opened];
  return {
    before: new Set(cells.flatMap(([{ key }, { live }]) => (live === ABSENT ? [] : partsOf(key, live)))),
    after: new Set(cells.flatMap(([{ holder, key }]) => (isScope(holder) ? [] : partsOf(key, readSlot(holder, key))))),
  };
}

/** The objects with data that the update has taken out of a property, an entry or a list. */
export function droppedParts({ transaction, cellViews, migrator }: MergeServices): LostData[] {
  const { before, after } = partsInCells(cellViews);
  return [...cellViews.opened].flatMap(([cell, { base, live, cause }]) => {
    const { holder, key } = cell;
    if (
      key === PROTOTYPE ||
      key === RESULT ||
      migrator.variableAt(cell) ||
      migrator.isSource(cell) ||
      migrator.claims(holder, key)
    )
      return [];
    const present = partsOf(key, readSlot(holder, key));
    const isLost = (part: unknown): boolean =>
      isObject(part) &&
      !after.has(part) &&
      !present.includes(part) &&
      !transaction.gone.has(part) &&
      baselineOf(part) !== undefined &&
      typeof part !== 'function';
    const isRow = key === ITEMS || holder instanceof CollectionEntries;
    const isWritten = (part: unknown): boolean =>
      isObject(part) && (isData(base, part) || hadLaterItems(part, cellViews));
    const title = key === ITEMS ? `an item of ${cause.title}` : nameOf(cell);
    const lost = live === ABSENT ? [] : partsOf(key, live).filter(isLost);
    const replacements = (lost.length > 0 ? present : [])
      .filter(isObject)
      .filter((part) => !before.has(part) && baselineOf(part));
    return lost
      .map((value) => ({ ...cause, title, base: value, value, replacements, isUnwritten: !isWritten(value) }))
      .filter(({ isUnwritten }) => !isUnwritten || (isRow && cause.project));
  });
}

/**
 * Hands the data to a replacement that is built alike. The program must not hold the old object anywhere else, or it
 * would have two. Returns the losses that have no likely replacement.
 */
export function passOn({ transaction, cellViews }: MergeServices, losses: LostData[]): LostData[] {
  const taken = new Set<unknown>();
  const passed = new Map<object, LostData>();
  const refuse = ({ title, place, project, isUnwritten }: LostData, why: string): void => {
    const message = `${title} ${isUnwritten ? '' : 'holds data from the running program, and '}is replaced by a new object ${why}`;
    const hint = 'move the code in an update of its own, or drop the data with `--accept would-lose-data`';
    transaction.report('would-lose-data', project && !isUnwritten ? 'error' : 'warning', place, message, hint);
  };
  const isPassedOn = (lost: LostData, old: object): boolean => {
    for (const fresh of lost.replacements ?? []) {
      const pairs = taken.has(fresh) ? undefined : builtAlike(old, fresh, cellViews);
      if (!pairs) continue;
      taken.add(fresh);
      for (const part of [...pairs.keys()].filter(isObject)) passed.set(part, lost);
      return takeOverData(pairs, cellViews, transaction.journal);
    }
    return false;
  };
  const left = losses.filter((lost) => !(isObject(lost.value) && isPassedOn(lost, lost.value)) && !lost.isUnwritten);
  const [first] = passed.values();
  const isNeeded = isHeapSmall() || [...passed.values()].some(({ isUnwritten }) => !isUnwritten);
  const maySearch = first !== undefined && isNeeded && transaction.maySearch(first.place, 'what still holds the data');
  const held = maySearch ? reachable(passed.keys(), programRoots()) : [];
  for (const lost of new Set([...held].map((part) => passed.get(part) ?? first)))
    refuse(lost, 'while the program still holds the old one');
  const isDoubtful = ({ value, replacements = [], project }: LostData): boolean =>
    project && isObject(value) && replacements.some((fresh) => !taken.has(fresh) && haveSameColumns(value, fresh));
  for (const lost of left.filter(isDoubtful)) refuse(lost, 'with other contents');
  return left.filter((lost) => !isDoubtful(lost));
}
