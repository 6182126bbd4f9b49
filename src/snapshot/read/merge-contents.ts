// Puts the items, entries or bytes of a patch into its target.
import { types } from 'node:util';
import { mergeLists } from '../../runtime/commit/merge/lists.js';
import { isObject } from '../../runtime/core/values.js';
import { bytesOf } from '../../runtime/heap/binary.js';
import {
  ABSENT,
  type CollectionEntries,
  entriesOf,
  ITEMS,
  keysOf,
  partsOf,
  readSlot,
  writeSlot,
} from '../../runtime/heap/slots.js';
import { HOLE, PATCH, STATUS } from '../format.js';
import { isLeftOut } from './read-contents.js';
import type { Patch } from './reader.js';

/** What merging into a counterpart needs to know. */
export interface ContentsContext {
  /** Whether the value is a copy of a start-up object that holds data and has no counterpart. */
  isUnpairedCopy(value: unknown): boolean;
  /** Whether the code that builds the target has changed. */
  isEdited: boolean;
}

/**
 * `kept` if the program's values have won over new ones of start-up's. `misfit` if the target cannot take the contents.
 */
export type Merged = 'merged' | 'kept' | 'misfit';

function fillEntries(entries: CollectionEntries, pairs: unknown[]): void {
  const put = (entries.methods.set ?? entries.methods.add) as (key: unknown, value: unknown) => unknown;
  for (let i = 0; i < pairs.length; i += 2)
    if (!isLeftOut(pairs[i]) && !isLeftOut(pairs[i + 1])) put.call(entries.collection, pairs[i], pairs[i + 1]);
}

/** Whether start-up code has drawn other random keys in this process. The program's data refers to the old ones. */
export function hasOtherKeys(flags: number, earlier: unknown[], next: unknown[]): boolean {
  if (!(flags & PATCH.hasRandomKeys)) return false;
  const old = new Set(earlier);
  const fresh = new Set(next);
  return earlier.some((key) => !fresh.has(key)) && next.some((key) => !old.has(key));
}

function mergeEntries(
  entries: CollectionEntries,
  { contents, earlier, flags }: Patch,
  { isUnpairedCopy, isEdited }: ContentsContext,
): Merged {
  const { methods, collection } = entries;
  const next = new Map(flags & PATCH.isUnsure ? [] : keysOf(entries).map((key) => [key, readSlot(entries, key)]));
  const history = new Map<unknown, [status: number, base: unknown]>();
  for (let i = 0; earlier && i < earlier.length; i += 3)
    history.set(earlier[i], [earlier[i + 1] as number, earlier[i + 2]]);
  const isRedrawn = hasOtherKeys(flags, [...history.keys()], [...next.keys()]);
  for (const key of isRedrawn ? next.keys() : []) if (!history.has(key)) next.delete(key);
  methods.clear?.call(collection);
  // What the new start adds goes among its other entries. Otherwise the order is the program's.
  if ([...next.keys()].some((key) => !history.has(key))) fillEntries(entries, [...next].flat());
  fillEntries(entries, contents as unknown[]);
  let merged: Merged = isRedrawn && isEdited ? 'kept' : 'merged';
  for (const [key, [status, base]] of history) {
    if (isRedrawn && !next.has(key)) continue;
    const fresh = next.has(key) ? next.get(key) : ABSENT;
    if (status === STATUS.deleted) writeSlot(entries, key, ABSENT);
    else if (status === STATUS.same && !isUnpairedCopy(key) && !isUnpairedCopy(readSlot(entries, key)))
      writeSlot(entries, key, fresh);
    else if (isEdited && (status === STATUS.same || (base === HOLE ? !isObject(fresh) : !Object.is(base, fresh))))
      merged = 'kept';
  }
  return merged;
}

/**
 * Merges an array. Start-up's own edits are applied only if its code has changed and the items are primitives. It may
 * have read them from a file that the program writes, and they would then appear twice.
 */
function mergeItems(
  array: unknown[],
  { contents, earlier }: Patch,
  { isEdited, isUnpairedCopy }: ContentsContext,
): Merged {
  const live = contents as unknown[];
  const next = partsOf(ITEMS, readSlot(array, ITEMS));
  const isPlain = isEdited && earlier !== undefined && !earlier.includes(HOLE) && !next.some(isObject);
  const added = isPlain ? next.filter((item) => earlier.includes(item) || !live.includes(item)) : [];
  writeSlot(array, ITEMS, isPlain ? mergeLists(earlier, added, live, 'next') : live);
  return isEdited && !isPlain && (earlier?.length !== next.length || live.some(isUnpairedCopy)) ? 'kept' : 'merged';
}

/** With no context, the target is a newly allocated, empty object. */
export function mergeContents(target: object, patch: Patch, context?: ContentsContext): Merged {
  const { contents, flags } = patch;
  const bytes = bytesOf(target);
  const entries = entriesOf(target);
  const holdsUnpairedCopy = ({ isUnpairedCopy }: ContentsContext): boolean =>
    Array.isArray(contents) && (contents.some(isUnpairedCopy) || Boolean(entries && flags & PATCH.hasRandomKeys));
  if (contents === undefined || (context && !(flags & PATCH.hasNewContents) && !holdsUnpairedCopy(context)))
    return 'merged';
  if (bytes && bytes.length !== (contents as ArrayBuffer).byteLength) return 'misfit';
  if (bytes) bytes.set(new Uint8Array(contents as ArrayBuffer));
  else if (types.isDate(target)) Date.prototype.setTime.call(target, contents as number);
  else if (context)
    return entries
      ? mergeEntries(entries, patch, context)
      : Array.isArray(target)
        ? mergeItems(target, patch, context)
        : 'misfit';
  else if (entries) fillEntries(entries, contents as unknown[]);
  else writeSlot(target, ITEMS, contents);
  return 'merged';
}
