// A patch holds what an anchor has now, and says of each slot how that relates to what start-up code had left there.
import { types } from 'node:util';
import type { SlotKey, SlotState } from '../../runtime/core/values.js';
import { bytesOf } from '../../runtime/heap/binary.js';
import { ABSENT, entriesOf, ITEMS, partsOf, PrivateKey, PROTOTYPE, readSlot } from '../../runtime/heap/slots.js';
import type { Anchor } from '../anchor.js';
import { hasNewContents, isAsAtStart, isUnsure, liveKeys, newListeners } from '../changes.js';
import { ATTRIBUTE, HOLE, PATCH, STATUS } from '../format.js';
import { partsOfState } from '../properties.js';
import { Bytes, List } from './list.js';
import { mayHaveRandomKeys } from './randomness.js';
import { isNode } from './write-allocations.js';

/** A patch without its target and owner. */
export type PatchParts = [
  flags: number,
  slots: List,
  history: List,
  contents: unknown,
  earlier: List | undefined,
  listeners: List | undefined,
];

const nameOf = (key: SlotKey): unknown => (key instanceof PrivateKey ? key.name : key);
const privacyOf = (key: SlotKey): number => (key instanceof PrivateKey ? ATTRIBUTE.private : 0);

/** Start-up's old objects are stored as `HOLE`. Only primitives can be compared with the new start's values. */
const plain = (value: SlotState): unknown => (isNode(value) ? HOLE : value);

function statusOf(holder: object, key: SlotKey, base: SlotState): number {
  const live = readSlot(holder, key);
  return isAsAtStart(holder, key, base, live) ? STATUS.same : live === ABSENT ? STATUS.deleted : STATUS.changed;
}

function slotsOf(holder: object, keys: SlotKey[]): List {
  const values: unknown[] = [];
  for (const key of keys) {
    const state = readSlot(holder, key);
    const [attributes, value] = partsOfState(state);
    if (state === ABSENT) continue;
    values.push(
      nameOf(key),
      attributes | privacyOf(key),
      attributes & ATTRIBUTE.accessor ? new List('parts', value as unknown[]) : value,
    );
  }
  return new List('slots', values);
}

function contentsOf(object: object): unknown {
  const bytes = bytesOf(object);
  const entries = entriesOf(object);
  if (bytes) return new Bytes(bytes);
  if (types.isDate(object)) return Date.prototype.getTime.call(object);
  if (Array.isArray(object)) return readSlot(object, ITEMS);
  if (!entries?.methods.keys) return undefined;
  const values: unknown[] = [];
  entries.methods.forEach.call(object, (value: unknown, key: unknown) =>
    values.push(key, types.isSet(object) || value),
  );
  return new List(types.isSet(object) ? 'items' : 'entries', values);
}

/** What start-up code left: an array's items, or for each entry of a collection its key, a status and its value. */
function earlierContents({ value, base, entries }: Anchor): List | undefined {
  const holder = entries && entriesOf(value);
  if (!holder) return base?.has(ITEMS) ? new List('parts', partsOf(ITEMS, base.get(ITEMS)).map(plain)) : undefined;
  const listed = holder.methods.keys === undefined ? [] : [...entries];
  return new List(
    'parts',
    listed.flatMap(([key, state]) => [key, statusOf(holder, key, state), plain(state)]),
  );
}

/** With `only`, the patch is for those keys, and has no contents. */
export function patchOf(anchor: Anchor, hasData: boolean, only?: SlotKey[]): PatchParts {
  const holder = anchor.value;
  const { base = new Map<SlotKey, SlotState>(), transient } = anchor;
  const isKept = (key: SlotKey): boolean => key !== ITEMS && key !== PROTOTYPE && base.has(key) && !transient?.has(key);
  const history = (only ?? [...base.keys()])
    .filter(isKept)
    .flatMap((key) => [nameOf(key), privacyOf(key), statusOf(holder, key, base.get(key)), plain(base.get(key))]);
  const listeners = newListeners(anchor);
  const flags =
    (hasData ? PATCH.hasData : 0) |
    (isUnsure(anchor) ? PATCH.isUnsure : 0) |
    (hasData && mayHaveRandomKeys(anchor) ? PATCH.hasRandomKeys : 0) |
    (!only && hasNewContents(anchor) ? PATCH.hasNewContents : 0);
  return [
    flags,
    slotsOf(holder, only ?? liveKeys(anchor)),
    new List('parts', history),
    only ? undefined : contentsOf(holder),
    only ? undefined : earlierContents(anchor),
    listeners.length > 0 ? new List('parts', listeners) : undefined,
  ];
}

/** The keys whose slots differ from start-up's, or lead to data. */
export function keysWithData(anchor: Anchor, leadsToData: (value: unknown) => boolean): SlotKey[] {
  const holder = anchor.value;
  const base = anchor.base ?? new Map<SlotKey, SlotState>();
  const { transient } = anchor;
  return [...new Set([...base.keys(), ...liveKeys(anchor)])].filter((key) => {
    if (key === ITEMS || key === PROTOTYPE || transient?.has(key)) return false;
    return !isAsAtStart(holder, key, base.has(key) ? base.get(key) : ABSENT) || leadsToData(base.get(key));
  });
}

/** A patch that belongs to no object, and only brings the value into the snapshot. */
export function carrierOf(value: unknown): PatchParts {
  return [
    PATCH.hasData,
    new List('parts', []),
    new List('parts', []),
    new List('parts', [value]),
    undefined,
    undefined,
  ];
}
