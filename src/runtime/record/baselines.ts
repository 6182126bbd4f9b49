// A baseline is what an object held when the step that made it ended. It tells start-up's values from later data.
import { types } from 'node:util';
import { declarersOf } from '../core/classes.js';
import { scopeOf } from '../core/probe.js';
import { FACTS, isScope } from '../core/scope.js';
import { isObject, type ObjectMap, type SlotKey, type Slots } from '../core/values.js';
import { forEachEdgeOfSlot, KEYS_AND_VALUES, VALUES } from '../heap/edges.js';
import { isPlatform, isTransparent } from '../heap/platform.js';
import { isUnformattedStack, MAX_SIZE, obstacleToListing, sizeOf } from '../heap/sizes.js';
import {
  CollectionEntries,
  entriesOf,
  ITEMS,
  keysOf,
  privateKey,
  PROTOTYPE,
  readProperty,
  readSlot,
} from '../heap/slots.js';
import { contain } from './containment.js';
import { fingerprintSoon } from './fingerprints.js';
import { proxyParts } from './proxies.js';
import type { StepRecord } from './records.js';
import { noteReflection } from './reflection.js';
import { tracer } from './tracer.js';

export interface Baseline {
  owner: StepRecord;
  /** Undefined if the object's contents cannot be seen, or were too many. */
  slots: Slots | undefined;
  /** The holder that belongs with the object: a collection's entries, a function's scope, or a scope's parent. */
  inner: object | undefined;
  /** Set if the contents were too many, so that nothing can tell whether the program has changed them. */
  isTooLarge?: true;
}

/**
 * The most slots in one step's baselines. An update replaces the objects past this limit whole, in place of merging
 * them.
 */
const MAX_SLOTS = 200_000;
const FUNCTION_KEYS = new Set<SlotKey>(['name', 'length', 'arguments', 'caller']);

const baselines: ObjectMap<Baseline> = new WeakMap();

/**
 * Each test tells whether an adapter manages a slot, such as an emitter's `_events`. Baselines leave such slots out.
 */
export const adapterSlots: ((holder: object, key: SlotKey) => boolean)[] = [];

export function baselineOf(object: unknown): Baseline | undefined {
  return baselines.get(object);
}

export function isLeftOut(holder: object, key: SlotKey): boolean {
  return !(holder instanceof CollectionEntries) && !isScope(holder) && isPropertyLeftOut(holder, key);
}

function isPropertyLeftOut(object: object, key: SlotKey): boolean {
  if ((typeof object === 'function' && FUNCTION_KEYS.has(key)) || isUnformattedStack(object, key)) return true;
  for (let i = 0; i < adapterSlots.length; i += 1) if (adapterSlots[i](object, key)) return true;
  return false;
}

/** Whether the object is older than the running step, as far as can be told. */
export function isKnown(object: object): boolean {
  return baselines.has(object) || isPlatform(object);
}

/** Makes the step the object's owner, without recording its contents. */
export function claim(object: object, owner: StepRecord): void {
  if (baselines.has(object)) return;
  baselines.set(object, { owner, slots: undefined, inner: undefined });
  if (typeof object === 'function') owner.trace.functions.push(object);
}

/** Undoes `claim`. */
export function forgetBaseline(object: object): void {
  baselines.delete(object);
}

/** What the holder has now, or undefined if there may be more to it than can be seen. */
export function slotsOf(holder: object, maxKeys = Infinity): Slots | undefined {
  if (types.isProxy(holder)) return undefined;
  if (holder instanceof CollectionEntries || isScope(holder)) return entriesOrVariablesOf(holder);
  return isTransparent(holder) ? propertiesOf(holder, maxKeys) : undefined;
}

function entriesOrVariablesOf(holder: object): Slots {
  const slots: Slots = new Map();
  if (isScope(holder) && holder[FACTS].liveClass) return slots;
  for (const key of keysOf(holder)) slots.set(key, readSlot(holder, key));
  return slots;
}

function propertiesOf(object: object, maxKeys: number): Slots | undefined {
  const keys = keysOf(object);
  if (keys.length > maxKeys) return undefined;
  const slots: Slots = new Map();
  for (let i = 0; i < keys.length; i += 1) {
    const key = keys[i];
    if (!isPropertyLeftOut(object, key))
      slots.set(key, key === ITEMS ? readSlot(object, key) : readProperty(object, key as PropertyKey));
  }
  slots.set(PROTOTYPE, Reflect.getPrototypeOf(object));
  for (const declarer of declarersOf(object))
    for (const name of declarer.privateNames()) slots.set(privateKey(name), readSlot(object, privateKey(name)));
  return slots;
}

export function innerOf(holder: object): object | undefined {
  if (isScope(holder)) return holder[FACTS].parent;
  return typeof holder === 'function' ? scopeOf(holder) : entriesOf(holder);
}

/** Takes a baseline of each unknown object that the values reach. */
export function capture(values: unknown[], owner: StepRecord): void {
  const queue = values.filter(isObject);
  let budget = MAX_SLOTS;
  for (let i = 0; i < queue.length; i += 1) {
    const object = queue[i];
    if (isKnown(object)) continue;
    const baseline: Baseline = { owner, slots: undefined, inner: undefined };
    baselines.set(object, baseline);
    owner.trace.ownsObjects = true;
    if (typeof object === 'function') owner.trace.functions.push(object);
    // One object that cannot be read must not leave the others without a baseline.
    budget -= contain(owner, () => fillBaseline(baseline, object, budget, queue)) ?? 0;
  }
}

/** Adds the objects that `object` holds to the queue. Returns how much of the budget that has used. */
function fillBaseline(baseline: Baseline, object: object, budget: number, queue: object[]): number {
  const parts = proxyParts(object);
  if (parts) queue.push(parts.target, parts.handler);
  if (types.isProxy(object)) return 0;
  const size = sizeOf(object);
  const isListable = size < budget && !(Array.isArray(object) && obstacleToListing(object));
  const slots = isListable ? slotsOf(object, MAX_SIZE) : undefined;
  if (!slots) {
    if (size >= budget) baseline.isTooLarge = true;
    fingerprintSoon(object);
    return 0;
  }
  baseline.inner = innerOf(object);
  baseline.slots = slots;
  if (baseline.inner) queue.push(baseline.inner);
  const options = object instanceof CollectionEntries ? KEYS_AND_VALUES : VALUES;
  slots.forEach((state, key) => {
    noteReflection(object, key, state);
    forEachEdgeOfSlot(key, state, options, enqueue, queue);
  });
  return size + slots.size;
}

function enqueue(queue: object[], value: unknown): void {
  if (isObject(value)) queue.push(value);
}

/** Whether the object was there before the running step, as far as can be told. */
export function isOlder(object: unknown): boolean {
  return isObject(object) && (tracer.replay ? tracer.replay.isOlder(object) : isKnown(object));
}
