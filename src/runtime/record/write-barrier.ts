// The write barrier: instrumented code announces each write here before it makes it, so that a step's writes can be
// logged. `instrument/emit/write-barrier.ts` emits the calls.
import { inherits, types } from 'node:util';
import { WRITE } from '../../model/emitted-code.js';
import { isScope } from '../core/scope.js';
import { entryIn, isObject, ownValue, type SlotKey, type SlotState } from '../core/values.js';
import { unwrap } from '../core/wrap.js';
import { isUnformattedStack, MAX_SIZE, obstacleToListing, sizeOf } from '../heap/sizes.js';
import {
  ABSENT,
  CollectionEntries,
  descriptorOf,
  entriesOf,
  isIndex,
  ITEMS,
  keysOf,
  privateKey,
  PROTOTYPE,
  readSlot,
  sameState,
} from '../heap/slots.js';
import { baselineOf, isKnown } from './baselines.js';
import type { LoggedWrite } from './cell-history.js';
import { existingCell } from './cells.js';
import { contain } from './containment.js';
import { announceHidden, freezeLater, lockLater, watchWeakKeys } from './hidden-writes.js';
import { peek, peekUnseen } from './peek.js';
import type { StepRecord } from './records.js';
import { tracer } from './tracer.js';

/** Past these limits, a step is doing the program's real work, and must not be slowed further. */
const MAX_ANNOUNCEMENTS = 2_000_000;
const MAX_SLOTS = 200_000;
const SHORT_ARRAY = 1000;
/** Each step that changes an array keeps two copies of its items. Past this total, long arrays are not traced. */
const MAX_COPIED_ITEMS = 20_000_000;

interface Announced {
  before: Map<SlotKey, SlotState>;
  /** The keys that were named, and whether the write to each is relative. */
  named: Map<SlotKey, boolean>;
  whole: boolean;
}

interface PendingWrites {
  holders: Map<object, Announced>;
  announcements: number;
  slots: number;
  /** The holders that could not be listed. */
  skipped: Set<object> | undefined;
}

const pending = new WeakMap<StepRecord, PendingWrites>();
let copiedItems = 0;

function newPending(): PendingWrites {
  return { holders: new Map(), announcements: 0, slots: 0, skipped: undefined };
}

function pendingNow(): PendingWrites | undefined {
  const { record } = tracer;
  if (!record) return undefined;
  const found = entryIn(pending, record, newPending);
  if (++found.announcements <= MAX_ANNOUNCEMENTS && found.slots <= MAX_SLOTS) return found;
  tracer.noteUntraced('makes too many writes to be traced');
  tracer.barrier.on = false;
  return undefined;
}

/** Whether the holder's slots can be listed. If not, the step is untraced, and its other writes are still logged. */
function mayList(log: PendingWrites, holder: object): boolean {
  if (log.skipped?.has(holder)) return false;
  const isSpent = Array.isArray(holder) && holder.length > SHORT_ARRAY && copiedItems > MAX_COPIED_ITEMS;
  const obstacle = isSpent ? 'an array that has been copied too often' : obstacleToListing(holder);
  return obstacle === undefined || skip(log, holder, obstacle);
}

function skip(log: PendingWrites, holder: object, obstacle: string): false {
  tracer.noteUntraced(untracedWrite(obstacle));
  (log.skipped ??= new Set()).add(holder);
  return false;
}

function untracedWrite(obstacle: string): string {
  return `writes to ${obstacle}, which is not traced`;
}

function isFollowed(holder: object): boolean {
  return !types.isProxy(holder) && isKnown(holder instanceof CollectionEntries ? holder.collection : holder);
}

function announcedIn(log: PendingWrites, holder: object): Announced {
  return entryIn(log.holders, holder, () => ({ before: new Map(), named: new Map(), whole: false }));
}

export function announce(holder: object, key: SlotKey, relative = false): void {
  if (tracer.replay?.onWrite) return tracer.replay.onWrite(holder, { key });
  const log = pendingNow();
  if (!log) return;
  if (!isFollowed(holder)) return tracer.replay?.beforeUnlogged(holder, { key });
  const earlier = log.holders.get(holder);
  if ((earlier && earlier.named.has(key)) || isUnformattedStack(holder, key)) return;
  if (key === ITEMS && !mayList(log, holder)) return;
  if (key === ITEMS) copiedItems += 2 * sizeOf(holder);
  if (tracer.replay?.beforeWrite(holder, { key }, relative) === false) return;
  const { before, named, whole } = announcedIn(log, holder);
  named.set(key, relative);
  if (!before.has(key)) before.set(key, whole && key !== PROTOTYPE ? ABSENT : readSlot(holder, key));
  log.slots += 1;
}

function announceWhole(holder: object): void {
  if (tracer.replay?.onWrite) return tracer.replay.onWrite(holder, undefined);
  const log = pendingNow();
  if (!log || log.holders.get(holder)?.whole) return;
  if (!isFollowed(holder)) return tracer.replay?.beforeUnlogged(holder, undefined);
  if (!mayList(log, holder)) return;
  const keys = listedKeys(holder);
  if (keys.length > MAX_SIZE) return void skip(log, holder, 'an object that is too large');
  if (Array.isArray(holder)) copiedItems += 2 * holder.length;
  tracer.replay?.beforeWrite(holder, undefined, false);
  const announced = announcedIn(log, holder);
  announced.whole = true;
  for (const key of keys) if (!announced.before.has(key)) announced.before.set(key, readSlot(holder, key));
  log.slots += announced.before.size;
}

function listedKeys(holder: object): SlotKey[] {
  return keysOf(holder).filter((key) => !isUnformattedStack(holder, key));
}

function announceProperty(holder: object, key: unknown, relative = false): void {
  if (types.isProxy(holder)) return;
  tracer.replay?.beforeHidden(holder, key);
  if (isObject(key)) announceWhole(holder);
  else if (Array.isArray(holder) && isIndex(key)) announce(holder, ITEMS);
  else if (key === '__proto__' && !isScope(holder)) announce(holder, PROTOTYPE);
  else announce(holder, typeof key === 'symbol' ? key : String(key), relative);
}

function announceMethod(receiver: object, ...key: [SlotKey] | []): void {
  if (types.isProxy(receiver)) return;
  if (Array.isArray(receiver)) return announce(receiver, ITEMS);
  announceHidden(receiver);
  if (ArrayBuffer.isView(receiver)) return announceWhole(receiver);
  const entries = tracer.replay || isKnown(receiver) ? entriesOf(receiver) : undefined;
  if (!entries) return;
  if (key.length > 0) return announce(entries, key[0]);
  announceWhole(entries);
  watchWeakKeys(receiver, (each) => announce(entries, each));
}

/** Whether the running program has put this array into an object of start-up's, as with an index built on first use. */
function isProgramsList(parent: object, key: unknown, list: object): boolean {
  if (!Array.isArray(list) || isKnown(list) || !baselineOf(parent)?.slots) return false;
  const announced = pendingNow()?.holders.get(parent);
  return !announced?.whole && !announced?.named.has(key);
}

function announcePath(flags: number, root: unknown, keys: unknown[]): void {
  if (tracer.replay?.onWrite ? root === tracer.draft && keys.length === 1 && flags === WRITE.keyed : !pendingNow())
    return;
  const links = flags & WRITE.keyed ? keys.length - 1 : keys.length;
  const follow = tracer.replay ? peek : peekUnseen;
  let holder = root;
  let parent: object | undefined;
  for (let i = 0; i < links && isObject(holder); i += 1) {
    parent = holder;
    holder = follow(holder, keys[i]);
  }
  if (!isObject(holder)) return;
  if (tracer.replay && parent && flags & WRITE.method && isProgramsList(parent, keys[links - 1], holder))
    tracer.replay.beforeLiveListWrite?.();
  if (links === keys.length) return flags & WRITE.method ? announceMethod(holder) : announceWhole(holder);
  const key = keys[links];
  if (flags & WRITE.method) announceMethod(holder, key);
  else if (flags & WRITE.private) announce(holder, privateKey(key as string), Boolean(flags & WRITE.relative));
  else announceProperty(holder, key, Boolean(flags & WRITE.relative));
}

/** Runs `work` if a step is being traced, and keeps any failure of it from the program. */
export function watch<T>(work: () => T): T | undefined {
  return tracer.record && contain(tracer.record, work);
}

export function write(flags: number, root: unknown, ...keys: unknown[]): void {
  watch(() => announcePath(flags, root, keys));
}

export function target<T>(object: T): T {
  if (tracer.barrier.on && isObject(object)) watchWhole(object);
  return object;
}

export function receiver<T>(object: T): T {
  if (tracer.barrier.on && isObject(object)) watchMethod(object);
  return object;
}

export function slot<T>(flags: number, key: string, object: T): T {
  if (tracer.barrier.on) write(flags, object, key);
  return object;
}

/** The last argument is an object, and the others are the keys that lead from it to what is written. */
export function via(flags: number, ...path: unknown[]): unknown {
  const root = path.pop();
  if (tracer.barrier.on) write(flags, root, ...path);
  return root;
}

// These are separate, since a closure inside `target` or `receiver` would be allocated on each call, for ever.
const watchWhole = (object: object): void => watch(() => announceWhole(object));
const watchMethod = (object: object): void => watch(() => announceMethod(object));

type Definer = (object: object, ...rest: never[]) => unknown;

function defineOne(object: object, key: PropertyKey, descriptor: PropertyDescriptor): boolean {
  announceProperty(object, key);
  if (!tracer.replay || types.isProxy(object) || Array.isArray(object)) return false;
  return (isFollowed(object) && tracer.replay.define(object, key, descriptor)) || lockLater(object, key, descriptor);
}

const DEFINERS = new Map<unknown, Definer>([
  [Object.defineProperty, (object, key, descriptor) => (defineOne(object, key, descriptor) ? object : undefined)],
  [Reflect.defineProperty, (object, key, descriptor) => defineOne(object, key, descriptor) || undefined],
  [Object.defineProperties, defineAll],
  [Object.assign, (object) => announceWhole(object)],
  [Object.setPrototypeOf, (object) => announce(object, PROTOTYPE)],
  [Reflect.setPrototypeOf, (object) => announce(object, PROTOTYPE)],
  [Reflect.deleteProperty, (object, key) => announceProperty(object, key)],
  [Reflect.set, (object, key) => announceProperty(object, key)],
  [Object.freeze, freezeLater(Object.freeze)],
  [Object.seal, freezeLater(Object.seal)],
  [Object.preventExtensions, freezeLater(Object.preventExtensions)],
  [inherits, announceInherits],
]);

function defineAll(object: object, all: PropertyDescriptorMap): object | undefined {
  if (!tracer.replay) return void announceWhole(object);
  for (const key of Reflect.ownKeys(all))
    if (!defineOne(object, key, all[key])) Object.defineProperty(object, key, all[key]);
  return object;
}

function announceInherits(constructor: object): void {
  announce(constructor, 'super_');
  const prototype = types.isProxy(constructor) ? undefined : ownValue(constructor, 'prototype');
  if (isObject(prototype)) announce(prototype, PROTOTYPE);
}

/** While start-up code runs, wraps `Object.defineProperty` and similar functions so that their writes are announced. */
export function definer<T>(fn: T): T {
  const before = tracer.barrier.on ? DEFINERS.get(unwrap(fn)) : undefined;
  return before ? (definerWith(before, fn as Definer) as T) : fn;
}

function definerWith(before: Definer, fn: Definer): Definer {
  return (object, ...rest) => (isObject(object) && watch(() => before(object, ...rest))) || fn(object, ...rest);
}

/**
 * In `list.push(await item)`, the write is announced before the `await` and made after it. Call this as the step is
 * suspended, and the returned function as it resumes.
 */
export function carryOverAwait(record: StepRecord): () => void {
  const unwritten = [...(pending.get(record)?.holders ?? [])].flatMap(([holder, { named }]) =>
    [...named.keys()].map((key) => ({ holder, key })),
  );
  return () => {
    const log = entryIn(pending, record, newPending);
    for (const { holder, key } of unwritten) announcedIn(log, holder).before.set(key, readSlot(holder, key));
  };
}

/** What the step has written since this was last asked. */
export function takeWrites(record: StepRecord): LoggedWrite[] {
  const writes = takeOwnWrites(record);
  // No hook reports that a static initialiser has thrown, so its step has gone on collecting this step's writes.
  for (const run of record.trace.children) {
    if (run.kind !== 'class' || run.state !== 'running' || !run.current) continue;
    run.state = 'left';
    for (const write of takeWrites(run.current)) writes.push(write);
  }
  return writes;
}

function takeOwnWrites(record: StepRecord): LoggedWrite[] {
  const writes: LoggedWrite[] = [];
  const log = pending.get(record);
  if (!log) return writes;
  pending.delete(record);
  for (const [holder, { before, named, whole }] of log.holders) {
    const obstacle = whole || before.has(ITEMS) ? obstacleToListing(holder) : undefined;
    if (obstacle) record.trace.untraced ??= untracedWrite(obstacle);
    // An update has to put back what was there, whatever it costs.
    if (obstacle && !tracer.replay) continue;
    if (whole) for (const key of listedKeys(holder)) if (!before.has(key)) before.set(key, ABSENT);
    for (const [key, was] of before) {
      const after = readSlot(holder, key);
      // Assigning the value that is already there counts too, because it still overrides an earlier write that an
      // update changes.
      const isWritten = !sameState(key, was, after) || (named.has(key) && key !== ITEMS && isPlainValue(after));
      if (isWritten)
        writes.push({ holder, key, before: itemsBefore(holder, key, record) ?? was, after, relative: named.get(key) });
    }
  }
  return writes;
}

function isPlainValue(state: SlotState): boolean {
  return state !== ABSENT && 'value' in descriptorOf(state);
}

/** The items as a run that the step started has left them, if one changed the array. That change is not the step's. */
function itemsBefore(holder: object, key: SlotKey, record: StepRecord): SlotState {
  const last = key === ITEMS && baselineOf(holder) ? existingCell(holder, key)?.history.at(-1) : undefined;
  return last && last.record.run.parent === record ? last.after : undefined;
}
