// Compares an anchor with what start-up code left there. Any difference is the program's data.
import { types } from 'node:util';
import { declarersOf } from '../runtime/core/classes.js';
import { see } from '../runtime/core/lazy.js';
import { isScope } from '../runtime/core/scope.js';
import { isObject, ownValue, type SlotKey, type Slots, type SlotState } from '../runtime/core/values.js';
import { nativeGlobals } from '../runtime/heap/platform.js';
import { ABSENT, entriesOf, ITEMS, keysOf, partsOf, privateKey, readSlot, sameValues } from '../runtime/heap/slots.js';
import { isLeftOut } from '../runtime/record/baselines.js';
import { effectsOn } from '../runtime/record/effects.js';
import { fingerprintAtStart, fingerprintOf } from '../runtime/record/fingerprints.js';
import type { Anchor } from './anchor.js';
import { isEmitterSymbol } from './platform.js';
import { siteOf } from './sites.js';

export function privateNamesOf(object: object): string[] {
  return declarersOf(object).flatMap((each) => [...each.privateNames()].filter((name) => !each.retired.includes(name)));
}

/** The keys of the properties, private fields or variables that the anchor has now. */
export function liveKeys({ value: holder, step, base, transient, tracking, only }: Anchor): SlotKey[] {
  const isWanted = (key: SlotKey): boolean =>
    key !== ITEMS && !transient?.has(key) && !isEmitterSymbol(key) && !isLeftOut(holder, key);
  if (step === 'global')
    return Reflect.ownKeys(holder).filter((key) => typeof key === 'string' && !nativeGlobals.has(key));
  if (only) return only.filter(isWanted);
  if (step === 'commonjs' || isScope(holder)) return [...base!.keys()].filter(isWanted);
  return tracking === 'fingerprinted'
    ? []
    : [...keysOf(holder), ...privateNamesOf(holder).map(privateKey)].filter(isWanted);
}

/** Whether the slot is as start-up code left it. A variable that was never assigned counts as `undefined`. */
export function isAsAtStart(
  holder: object,
  key: SlotKey,
  base: SlotState,
  live: SlotState = readSlot(holder, key),
): boolean {
  return sameValues(key, base, live) || (base === undefined && live === ABSENT && isScope(holder));
}

function hasNewSlots(anchor: Anchor & { base: Slots }): boolean {
  const { value: holder, base, transient } = anchor;
  for (const [key, state] of base)
    if (key !== ITEMS && !transient?.has(key) && !isAsAtStart(holder, key, state)) return true;
  return !isScope(holder) && liveKeys(anchor).some((key) => !base.has(key) && readSlot(holder, key) !== ABSENT);
}

function hasNewEntries(object: object, base: Slots): boolean {
  const { methods, collection } = entriesOf(object)!;
  if (!methods.keys) return false;
  const expected = base.entries();
  for (const [key, value] of methods.entries.call(collection)) {
    const entry = expected.next().value;
    if (!entry || !Object.is(entry[0], key) || (types.isMap(object) && !Object.is(entry[1], value))) return true;
  }
  return !expected.next().done;
}

export function hasNewContents({ value, tracking, base, entries }: Anchor): boolean {
  if (tracking === 'fingerprinted') {
    const print = fingerprintAtStart(value);
    return print === undefined || print !== fingerprintOf(value);
  }
  if (tracking !== 'tracked') return tracking === 'unknown';
  if (entries) return hasNewEntries(value, entries);
  if (!base.has(ITEMS) || !Array.isArray(value)) return false;
  const items = partsOf(ITEMS, base.get(ITEMS));
  return items.length !== value.length || items.findIndex((item, i) => !Object.is(item, value[i])) >= 0;
}

/**
 * The project's listeners that were added since start-up, as triples: the event, the function, and whether `once` added
 * it.
 */
export function newListeners({ value, tracking }: Anchor): unknown[] {
  const events = tracking === 'tracked' ? ownValue(value, '_events') : undefined;
  if (!isObject(events)) return [];
  const known = new Set([...effectsOn(value)].flatMap(({ items }) => items));
  return Reflect.ownKeys(events).flatMap((event) =>
    [ownValue(events, event)].flat().flatMap((raw) => {
      const listener = (typeof raw === 'function' && ownValue(raw, 'listener')) || raw;
      return !known.has(raw) && siteOf(listener)?.module.file.project ? [event, listener, listener !== raw] : [];
    }),
  );
}

export function isUnsure({ tracking, value }: Anchor): boolean {
  return tracking === 'unknown' || (tracking === 'fingerprinted' && fingerprintAtStart(value) === undefined);
}

export function isChanged(anchor: Anchor): boolean {
  if (anchor.tracking === 'opaque') return false;
  see(anchor.value);
  return (
    hasNewContents(anchor) ||
    (anchor.tracking === 'tracked' && (hasNewSlots(anchor) || newListeners(anchor).length > 0))
  );
}

/**
 * Whether it is a Map or plain object that start-up left empty and that now holds strings or records, as a session
 * store does.
 */
export function isFilledTable({ value, tracking, base, entries }: Anchor): boolean {
  const isPlain = (each: unknown): boolean =>
    isObject(each) && !types.isProxy(each) && [null, Object.prototype].includes(Reflect.getPrototypeOf(each));
  if (tracking !== 'tracked' || (entries ? entries.size > 0 || !types.isMap(value) : !isPlain(value))) return false;
  if (!entries && [...base.keys()].some((key) => typeof key === 'string')) return false;

  const first = entries ? Map.prototype.values.call(value).next().value : ownValue(value, Object.keys(value)[0] ?? '');
  return typeof first === 'string' || isPlain(first);
}
