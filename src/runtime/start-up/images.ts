// An image is what an object held when the step that made it ended. It tells start-up's values from later data.
import { types } from 'node:util';
import { declarersOf } from '../classes.js';
import { scopeOf } from '../probe.js';
import { FACTS, isScope } from '../scope.js';
import { isObject } from '../values.js';
import { printSoon } from './fingerprints.js';
import { isPlatform, isTransparent } from './platform.js';
import type { StepRecord } from './records.js';
import { noteReflection } from './reflection.js';
import { Entries, entriesOf, type Key, keysOf, partsOf, privateKey, PROTOTYPE, readSlot, type State } from './slots.js';

export type Slots = Map<Key, State>;

export interface Image {
  owner: StepRecord;
  /** Undefined if its contents cannot be seen, or were too many. */
  slots: Slots | undefined;
  /** The other holder that belongs to it: a collection's entries, a function's scope, a scope's parent. */
  inner: object | undefined;
}

/** How many slots one step's images may have. Objects past it are replaced whole by an update. */
const MAX_SLOTS = 200_000;
const FUNCTION_KEYS = new Set<Key>(['name', 'length', 'arguments', 'caller']);

const images = new WeakMap<object, Image>();

/** Tests for the slots that an adapter looks after. */
export const adapterSlots: ((holder: object, key: Key) => boolean)[] = [];

export function imageOf(object: object): Image | undefined {
  return images.get(object);
}

export function isLeftOut(holder: object, key: Key): boolean {
  if (holder instanceof Entries || isScope(holder)) return false;
  return (typeof holder === 'function' && FUNCTION_KEYS.has(key)) || adapterSlots.some((test) => test(holder, key));
}

/** Whether the object is older than the running step, as far as can be told. */
export function isKnown(object: object): boolean {
  return images.has(object) || isPlatform(object);
}

export function claim(object: object, owner: StepRecord): void {
  if (images.has(object)) return;
  images.set(object, { owner, slots: undefined, inner: undefined });
  if (typeof object === 'function') owner.deeds.functions.push(object);
}

/** Takes back `claim`. */
export function forgetImage(object: object): void {
  images.delete(object);
}

/** What the holder has now, or undefined if there may be more to it than can be seen. */
export function slotsOf(holder: object): Slots | undefined {
  if (types.isProxy(holder)) return undefined;
  const isObjectProper = !(holder instanceof Entries) && !isScope(holder);
  if (isObjectProper && !isTransparent(holder)) return undefined;
  const keys = keysOf(holder).filter((key) => !isLeftOut(holder, key));
  if (isObjectProper)
    keys.push(PROTOTYPE, ...declarersOf(holder).flatMap((declarer) => [...declarer.privateNames()].map(privateKey)));
  const isClassScope = !isObjectProper && isScope(holder) && holder[FACTS].liveClass;
  return new Map(isClassScope ? [] : keys.map((key) => [key, readSlot(holder, key)]));
}

export function innerOf(holder: object): object | undefined {
  if (isScope(holder)) return holder[FACTS].parent;
  return typeof holder === 'function' ? scopeOf(holder) : entriesOf(holder);
}

/** Takes an image of each unknown object that the values reach. */
export function capture(values: unknown[], owner: StepRecord): void {
  const queue = values.filter(isObject);
  let budget = MAX_SLOTS;
  for (const object of queue) {
    if (isKnown(object)) continue;
    owner.deeds.ownsObjects = true;
    const size = types.isProxy(object) ? 0 : sizeOf(object);
    const slots = size < budget ? slotsOf(object) : undefined;
    const inner = slots && innerOf(object);
    images.set(object, { owner, slots, inner });
    if (typeof object === 'function') owner.deeds.functions.push(object);
    if (!slots) printSoon(object);
    if (!slots) continue;
    budget -= size + slots.size;
    if (inner) queue.push(inner);
    for (const [key, state] of slots) {
      noteReflection(object, key, state);
      if (object instanceof Entries && isObject(key)) queue.push(key);
      for (const part of partsOf(key, state)) if (isObject(part)) queue.push(part);
    }
  }
}

function sizeOf(object: object): number {
  return Array.isArray(object) ? object.length : object instanceof Entries ? (object.collection.size ?? 0) : 0;
}
