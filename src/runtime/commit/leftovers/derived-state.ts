// An object that start-up code has built may compute things from its own contents on first use, as a router compiles
// its table and a schema its parser. If the update changes those contents, what was computed is outdated.
import { types } from 'node:util';
import { HANDOVER_HINT } from '../../../model/findings/finding.js';
import { nativeToString, originOfFunction } from '../../core/probe.js';
import { isScope } from '../../core/scope.js';
import { entryIn, isObject, type SlotState } from '../../core/values.js';
import { boundParts } from '../../heap/inspector.js';
import {
  ABSENT,
  CollectionEntries,
  entriesOf,
  isDescribed,
  ITEMS,
  partsOf,
  PrivateKey,
  PROTOTYPE,
  sameValues,
  writeSlot,
} from '../../heap/slots.js';
import { Traversal } from '../../heap/traversal.js';
import { baselineOf, isKnown, slotsOf } from '../../record/baselines.js';
import { cellsOf } from '../../record/cells.js';
import { isPlain } from '../../record/copies.js';
import { peek } from '../../record/peek.js';
import type { StepRecord } from '../../record/records.js';
import type { Services } from '../context.js';
import { type LaterWrite, laterWritesIn, objectsOf } from '../merge/later-data.js';
import { nameOf } from '../merge/merge.js';
import { type CellViews, type ChangeCause, fold } from '../replay/cell-views.js';
import type { Transaction } from '../transaction.js';

/** How far from a later write its value is searched for the contents that have changed. */
const MAX_HOPS = 4;
const MAX_OBJECTS = 500;

/** For each step, the parts of its objects that the update has changed, and what those held before. */
function changedParts({ opened }: CellViews): Map<StepRecord, { parts: Set<unknown>; cause: ChangeCause }> {
  const found = new Map<StepRecord, { parts: Set<unknown>; cause: ChangeCause }>();
  for (const [{ holder, key, initial, history }, { base, cause }] of opened) {
    const owner = baselineOf(holder)?.owner;
    if (!owner || owner.rank < 0 || sameValues(key, base, fold(key, initial, history))) continue;
    const { parts } = entryIn(found, owner, () => ({ parts: new Set(), cause }));
    const slots = key === ITEMS ? [[key, base]] : (baselineOf(holder)?.slots ?? []);
    for (const [each, state] of slots) if (each !== PROTOTYPE) for (const part of partsOf(each, state)) parts.add(part);
    parts.add(key).add(holder);
  }
  return found;
}

/** Whether something that was made after start-up leads to one of the parts. */
function leadsTo(value: unknown, parts: Set<unknown>): boolean {
  let left = MAX_OBJECTS;
  let isFound = false;
  const visit = (object: object): boolean => {
    isFound ||= object !== value && parts.has(object);
    return (
      !isFound &&
      left-- > 0 &&
      !isKnown(object) &&
      (isScope(object) || typeof object === 'function' || isPlain(object) || entriesOf(object) !== undefined)
    );
  };
  new Traversal([value], { hidden: true, visit }).advance(MAX_OBJECTS * MAX_HOPS);
  return isFound;
}

function isUnset(state: SlotState): boolean {
  return state === ABSENT || state === undefined || state === null;
}

function isAccessor(state: SlotState): boolean {
  return isDescribed(state) && !('value' in state.descriptor);
}

/** A function from generated code, as of `new Function`: it has source text, but no site. */
function isGenerated(value: unknown): boolean {
  return (
    typeof value === 'function' &&
    !types.isProxy(value) &&
    !originOfFunction(value) &&
    !nativeToString.call(value).endsWith('{ [native code] }')
  );
}

function isOfPackage(value: unknown): boolean {
  return typeof value === 'function' && originOfFunction(value)?.units[0].module.file.project === false;
}

/** Whether the write can only be a cached result: a getter or a method that has replaced itself, or generated code. */
function isSurelyCached({ holder, key, built, live }: LaterWrite): boolean {
  const [value] = partsOf(key, live);
  if (key === ITEMS || holder instanceof CollectionEntries) return false;
  if (isAccessor(built)) return !isAccessor(live);
  const prototype = isScope(holder) ? null : Reflect.getPrototypeOf(holder);
  return (
    isUnset(built) &&
    (isGenerated(value) || (isOfPackage(value) && prototype !== null && isOfPackage(peek(prototype, key))))
  );
}

/** The keys and strings that start-up code has put in the objects, in either version. */
function textsIn(objects: Set<object>): Set<unknown> {
  const slots = [...objects].flatMap((object) => [
    ...(baselineOf(object)?.slots ?? []),
    ...cellsOf(object).map(({ key, initial }) => [key, initial]),
  ]);
  return new Set(slots.flatMap(([key, state]) => [key, ...partsOf(key, state)]));
}

/**
 * Whether the value is put together from start-up's own objects and texts, and the package's code. Anything else, such
 * as a client's text, a callback or an instance of a class, would be lost by computing it again.
 */
function holdsNoData(value: unknown, texts: Set<unknown>, seen: Set<unknown>): boolean {
  if (typeof value === 'string') return texts.has(value);
  if (!isObject(value) || isKnown(value) || types.isRegExp(value) || seen.has(value)) return true;
  if (seen.add(value).size > MAX_OBJECTS) return false;
  if (typeof value === 'function') return isGenerated(value) || isOfPackage(boundParts(value)?.target ?? value);
  const holder = entriesOf(value) ?? value;
  if (holder === value && !isPlain(value)) return false;
  return [...(slotsOf(holder) ?? [])].every(([key, state]) =>
    partsOf(key, state).every((part) => holdsNoData(part, texts, seen)),
  );
}

/** An item, an entry or a number is the program's data. A flag goes with the cached result beside it. */
function canBeForgotten({ holder, key, built, live }: LaterWrite, texts: Set<unknown>): boolean {
  if (key === ITEMS || holder instanceof CollectionEntries || (typeof live === 'number' && !isAccessor(built)))
    return false;
  return partsOf(key, live).every((part) => holdsNoData(part, texts, new Set()));
}

function mayBeCached(write: LaterWrite, parts: Set<unknown>, cacheKeys: Set<string>, isInPackage: boolean): boolean {
  const { holder, key, built, live } = write;
  const [value] = partsOf(key, live);
  if (key === ITEMS || holder instanceof CollectionEntries || !isUnset(built) || !isObject(value) || isKnown(value))
    return false;
  const isNamed = cacheKeys.has(key instanceof PrivateKey ? key.name : String(key));
  return (isInPackage || isNamed) && leadsTo(value, parts);
}

/**
 * If a package has cached something in a step's objects, and they hold no data, they are put back as start-up has left them, and
 * compute it again when they need it. Otherwise a cached result gets a warning. Call it once the cells are merged.
 */
export function checkDerivedState({ transaction, cellViews }: Services<'transaction' | 'cellViews'>): void {
  const cacheKeys = new Set(transaction.plan.leftovers.flatMap((each) => (each.kind === 'cache' ? each.key : [])));
  for (const [record, { parts, cause }] of changedParts(cellViews)) {
    const isInPackage = [...record.trace.calls.values()].some(({ module }) => !module.file.project);
    if (!cause.project || transaction.gone.has(record) || (!isInPackage && cacheKeys.size === 0)) continue;
    const objects = objectsOf(record);
    const writes = [...objects].flatMap(laterWritesIn);
    const cached = writes.find(
      (write) => (isInPackage && isSurelyCached(write)) || mayBeCached(write, parts, cacheKeys, isInPackage),
    );
    if (!cached) continue;
    const texts = textsIn(objects).add('');
    for (const part of parts) texts.add(part);
    if (isInPackage && writes.every((write) => canBeForgotten(write, texts)) && reset(transaction, writes)) continue;
    const message = `${cause.title} changes an object that has computed ${nameOf(cached)} from its old contents, and keeps that`;
    transaction.report('stale-start-up', 'warning', cause.place, message, HANDOVER_HINT);
  }
}

function reset({ journal }: Transaction, writes: LaterWrite[]): boolean {
  const mark = journal.mark();
  const isDone = writes.every(({ holder, key, built, live }) => {
    journal.onUndo(() => writeSlot(holder, key, live));
    return writeSlot(holder, key, built);
  });
  if (!isDone) journal.undoTo(mark);
  return isDone;
}
