// Hears of each write before start-up code makes it. `instrument/barrier.ts` writes the calls.
import { inherits, types } from 'node:util';
import { WRITE } from '../../model/layout.js';
import { isScope } from '../scope.js';
import { entryIn, isObject, ownValue } from '../values.js';
import { unwrap } from '../wrap.js';
import { elementCount } from './binary.js';
import { existingCell, type Write } from './cells.js';
import { imageOf, isKnown } from './images.js';
import type { StepRecord } from './records.js';
import {
  ABSENT,
  descriptorOf,
  Entries,
  entriesOf,
  isIndex,
  ITEMS,
  type Key,
  keysOf,
  privateKey,
  PROTOTYPE,
  readSlot,
  sameState,
  type State,
} from './slots.js';
import { tracer } from './tracer.js';

/** Past these, a step is doing the program's work, and must not be slowed further. */
const MAX_ANNOUNCEMENTS = 2_000_000;
const MAX_SLOTS = 200_000;
const MAX_ELEMENTS = 65_536;

interface Announced {
  before: Map<Key, State>;
  /** The keys that were named, and whether the write to each is relative. */
  named: Map<Key, boolean>;
  whole: boolean;
}

interface Pending {
  holders: Map<object, Announced>;
  announcements: number;
  slots: number;
}

const pending = new WeakMap<StepRecord, Pending>();

function pendingNow(): Pending | undefined {
  const { record } = tracer;
  if (!record) return undefined;
  const found = entryIn(pending, record, () => ({ holders: new Map(), announcements: 0, slots: 0 }));
  if (++found.announcements <= MAX_ANNOUNCEMENTS && found.slots <= MAX_SLOTS) return found;
  tracer.noteUntraced('makes too many writes to keep track of');
  tracer.barrier.on = false;
  return undefined;
}

function isFollowed(holder: object): boolean {
  return !types.isProxy(holder) && isKnown(holder instanceof Entries ? holder.collection : holder);
}

function announcedIn(log: Pending, holder: object): Announced {
  return entryIn(log.holders, holder, () => ({ before: new Map(), named: new Map(), whole: false }));
}

export function announce(holder: object, key: Key, relative = false): void {
  if (tracer.replay?.onWrite) return tracer.replay.onWrite(holder, { key });
  const log = pendingNow();
  if (!log || !isFollowed(holder) || log.holders.get(holder)?.named.has(key)) return;
  if (tracer.replay?.beforeWrite(holder, { key }, relative) === false) return;
  const { before, named, whole } = announcedIn(log, holder);
  named.set(key, relative);
  if (!before.has(key)) before.set(key, whole && key !== PROTOTYPE ? ABSENT : readSlot(holder, key));
  log.slots += 1;
}

function announceWhole(holder: object): void {
  if (tracer.replay?.onWrite) return tracer.replay.onWrite(holder, undefined);
  const log = pendingNow();
  if (!log || !isFollowed(holder) || log.holders.get(holder)?.whole) return;
  if (types.isTypedArray(holder) && elementCount(holder) > MAX_ELEMENTS)
    return tracer.noteUntraced('writes to a typed array that is too large to keep track of');
  tracer.replay?.beforeWrite(holder, undefined, false);
  const announced = announcedIn(log, holder);
  announced.whole = true;
  for (const key of keysOf(holder)) if (!announced.before.has(key)) announced.before.set(key, readSlot(holder, key));
  log.slots += announced.before.size;
}

export function announceProperty(holder: object, key: unknown, relative = false): void {
  if (types.isProxy(holder)) return;
  if (isObject(key)) announceWhole(holder);
  else if (Array.isArray(holder) && isIndex(key)) announce(holder, ITEMS);
  else if (key === '__proto__' && !isScope(holder)) announce(holder, PROTOTYPE);
  else announce(holder, typeof key === 'symbol' ? key : String(key), relative);
}

function announceMethod(receiver: object, ...key: [Key] | []): void {
  if (types.isProxy(receiver)) return;
  if (Array.isArray(receiver)) return announce(receiver, ITEMS);
  const entries = tracer.replay?.onWrite || isKnown(receiver) ? entriesOf(receiver) : undefined;
  if (entries && key.length > 0) announce(entries, key[0]);
  else if (entries) announceWhole(entries);
}

/** `holder[key]`, if it can be had without running the program's code. Getters of re-exports are safe to run. */
export function peek(holder: object, key: unknown): unknown {
  if (isObject(key) || types.isProxy(holder)) return undefined;
  if (typeof key === 'string' && key.startsWith('#') && !Object.hasOwn(holder, key))
    return readSlot(holder, privateKey(key));
  try {
    for (let link: object | null = holder; link && !types.isProxy(link); link = Reflect.getPrototypeOf(link)) {
      const descriptor = Reflect.getOwnPropertyDescriptor(link, key as PropertyKey);
      if (descriptor?.get && isExportsObject(link)) return tracer.untraced(() => descriptor.get!.call(holder));
      if (descriptor) return descriptor.value;
    }
  } catch {
    // An export that is not yet initialised.
  }
  return undefined;
}

function isExportsObject(object: object): boolean {
  return ownValue(object, '__esModule') === true || ownValue(object, Symbol.toStringTag) === 'Module';
}

export function write(flags: number, root: unknown, ...keys: unknown[]): void {
  if (tracer.replay?.onWrite ? root === tracer.draft && keys.length === 1 && flags === WRITE.keyed : !pendingNow())
    return;
  const key = flags & WRITE.keyed ? ([keys.pop()] as [Key]) : ([] as []);
  const holder = keys.reduce((object, link) => (isObject(object) ? peek(object, link) : undefined), root);
  if (!isObject(holder)) return;
  if (flags & WRITE.method) announceMethod(holder, ...key);
  else if (key.length === 0) announceWhole(holder);
  else if (flags & WRITE.private) announce(holder, privateKey(key[0] as string), Boolean(flags & WRITE.relative));
  else announceProperty(holder, key[0], Boolean(flags & WRITE.relative));
}

export function target<T>(object: T): T {
  if (tracer.barrier.on && isObject(object)) announceWhole(object);
  return object;
}

export function receiver<T>(object: T): T {
  if (tracer.barrier.on && isObject(object)) announceMethod(object);
  return object;
}

type Definer = (object: object, ...rest: never[]) => unknown;

function defineOne(object: object, key: PropertyKey, descriptor: PropertyDescriptor): boolean {
  announceProperty(object, key);
  return isFollowed(object) && !Array.isArray(object) && (tracer.replay?.define(object, key, descriptor) ?? false);
}

const DEFINERS = new Map<unknown, Definer>([
  [Object.defineProperty, (object, key, descriptor) => (defineOne(object, key, descriptor) ? object : undefined)],
  [Reflect.defineProperty, (object, key, descriptor) => defineOne(object, key, descriptor) || undefined],
  [Object.defineProperties, defineAll],
  [Object.assign, (object) => announceWhole(object)],
  [Object.setPrototypeOf, (object) => announce(object, PROTOTYPE)],
  [Reflect.setPrototypeOf, (object) => announce(object, PROTOTYPE)],
  [Reflect.deleteProperty, (object, key) => announceProperty(object, key)],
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
  const prototype = ownValue(constructor, 'prototype');
  if (isObject(prototype)) announce(prototype, PROTOTYPE);
}

/** Stands in for `Object.defineProperty` and its like while start-up code runs. */
export function definer<T>(fn: T): T {
  const before = tracer.barrier.on ? DEFINERS.get(unwrap(fn)) : undefined;
  if (!before) return fn;
  return ((object: object, ...rest: never[]) =>
    (isObject(object) && before(object, ...rest)) || (fn as Definer)(object, ...rest)) as T;
}

/** What the step has written since this was last asked. */
export function takeWrites(record: StepRecord): Write[] {
  const writes: Write[] = [];
  for (const [holder, { before, named, whole }] of pending.get(record)?.holders ?? []) {
    if (whole) for (const key of keysOf(holder)) if (!before.has(key)) before.set(key, ABSENT);
    for (const [key, was] of before) {
      const after = readSlot(holder, key);
      // Writing the value that is there counts too: it still has the last word when an earlier write changes.
      const isWritten = !sameState(key, was, after) || (named.has(key) && key !== ITEMS && isPlainValue(after));
      if (isWritten)
        writes.push({ holder, key, before: itemsBefore(holder, key, record) ?? was, after, relative: named.get(key) });
    }
  }
  pending.delete(record);
  return writes;
}

function isPlainValue(state: State): boolean {
  return state !== ABSENT && 'value' in descriptorOf(state);
}

/** If a run that the step started has changed the array since the announcement, that change is not the step's. */
function itemsBefore(holder: object, key: Key, record: StepRecord): State {
  const last = key === ITEMS && imageOf(holder) ? existingCell(holder, key)?.history.at(-1) : undefined;
  return last && last.record.run.parent === record ? last.after : undefined;
}
