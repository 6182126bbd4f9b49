// moult's own lists of values, which patches are made of, and the wording of the path to a value that cannot be
// carried.
import { types } from 'node:util';
import { declarersOf } from '../../runtime/core/classes.js';
import { keysOf, partsOf, privateKey, readSlot } from '../../runtime/heap/slots.js';
import { segmentOf } from '../anchor.js';

export class List {
  constructor(
    /** `slots` are triples of a key, attributes and a value, and `entries` are pairs. */
    readonly role: 'parts' | 'slots' | 'entries' | 'items',
    readonly values: unknown[],
  ) {}
}

/** Stores a separate copy of some bytes, even if other views share them. */
export class Bytes {
  constructor(readonly bytes: Uint8Array) {}
}

function segmentInList({ role, values }: List, child: unknown): string {
  const index = values.indexOf(child);
  if (role === 'slots') return index % 3 === 2 ? segmentOf(values[index - 2]) : '';
  if (role === 'entries') return index % 2 === 1 ? segmentOf(values[index - 1], true) : '.keys()';
  return role === 'items' ? '[…]' : '';
}

/** The path segment from `holder` to `child`, such as `.socket`. */
export function segmentBetween(holder: object, child: unknown): string {
  if (holder instanceof List) return segmentInList(holder, child);
  if (Array.isArray(holder) && Array.prototype.includes.call(holder, child)) return '[…]';
  const privates = declarersOf(holder).flatMap((each) => [...each.privateNames()]);
  const holds = (key: unknown): boolean => partsOf(key, readSlot(holder, key)).includes(child);
  const key =
    privates.find((name) => holds(privateKey(name))) ??
    (ArrayBuffer.isView(holder) ? undefined : keysOf(holder).find(holds));
  if (key !== undefined) return segmentOf(key);
  return types.isMap(holder) ? '.get(…)' : types.isSet(holder) ? '[…]' : '';
}
