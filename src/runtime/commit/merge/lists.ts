// The three-way merge of an array's items: it applies the edit's changes to the list that the program has changed too.
import { commonPairs } from '../../../base/sequence.js';
import { entryIn, isObject, type SlotState } from '../../core/values.js';
import { arePairwise, ITEMS, partsOf } from '../../heap/slots.js';

function isSameList(a: unknown[], b: unknown[]): boolean {
  return arePairwise(a, b, Object.is);
}

/** Merges three lists of equal length index by index. A hole stays a hole. */
function mergeByIndex(base: unknown[], next: unknown[], live: unknown[]): unknown[] {
  const merged: unknown[] = [];
  merged.length = live.length;
  for (let index = 0; index < live.length; index += 1) {
    const source = Object.is(live[index], base[index]) ? next : live;
    if (index in source) merged[index] = source[index];
  }
  return merged;
}

/**
 * Applies to `live` the changes that lead from `base` to `next`. Where both add at one place, `first` says whose items
 * come first. Where both reorder, the order of `live` wins.
 */
export function mergeLists(base: unknown[], next: unknown[], live: unknown[], first: 'next' | 'live'): unknown[] {
  if (isSameList(base, live)) return next;
  if (isSameList(base, next)) return live;
  const known = distinctItems(base);
  const moves = (other: unknown[]): boolean => other.some((item, index) => known.has(item) && item !== base[index]);
  if (base.length === next.length && base.length === live.length && !moves(next) && !moves(live))
    return mergeByIndex(base, next, live);
  const merged = mergeWithMoves(base, next, live, first, known);
  // Numbers cannot be followed as they move, but a sort must not add or drop any.
  return merged.length !== live.length && isPermutation(base, next) ? live : merged;
}

function isPermutation(a: unknown[], b: unknown[]): boolean {
  const counts = new Map<unknown, number>();
  for (const item of a) counts.set(item, (counts.get(item) ?? 0) + 1);
  for (const item of b) counts.set(item, (counts.get(item) ?? 0) - 1);
  return [...counts.values()].every((count) => count === 0);
}

function mergeWithMoves(
  base: unknown[],
  next: unknown[],
  live: unknown[],
  first: 'next' | 'live',
  known: Set<unknown>,
): unknown[] {
  // A move looks like a removal and an addition. So what either list has removed is first taken out of the other.
  const inNext = new Set(next);
  const inLive = new Set(live);
  const stays = (item: unknown): boolean => !known.has(item) || (inNext.has(item) && inLive.has(item));
  const isReordered = (other: unknown[]): boolean => !isSameList(other, inOrderOf(base, other, known));
  if (!isReordered(next) && !isReordered(live)) return mergeEdits(base, next, live, first);
  const wanted = isReordered(live) ? inOrderOf(base, next, known) : next;
  return mergeEdits(base.filter(stays), wanted.filter(stays), live.filter(stays), first);
}

/** `mergeLists` for three states of an array's `ITEMS` slot. */
export function mergeItems(base: SlotState, next: SlotState, live: SlotState, first: 'next' | 'live'): SlotState {
  return mergeLists(partsOf(ITEMS, base), partsOf(ITEMS, next), partsOf(ITEMS, live), first);
}

/**
 * The objects and strings that the list has exactly once. Unlike a number, each is the same item wherever it stands.
 */
function distinctItems(list: unknown[]): Set<unknown> {
  const seen = new Set<unknown>();
  const distinct = new Set<unknown>();
  for (const item of list) {
    if (seen.has(item)) distinct.delete(item);
    else if (isObject(item) || typeof item === 'string') distinct.add(item);
    seen.add(item);
  }
  return distinct;
}

/** The list, with the `known` items in the order that they have in `base`. */
function inOrderOf(base: unknown[], list: unknown[], known: Set<unknown>): unknown[] {
  const once = distinctItems(list);
  const isKnown = (item: unknown): boolean => known.has(item) && once.has(item);
  const ordered = base.filter(isKnown).values();
  return list.map((item) => (isKnown(item) ? ordered.next().value : item));
}

function mergeEdits(base: unknown[], next: unknown[], live: unknown[], first: 'next' | 'live'): unknown[] {
  const inNext = editsIn(base, next);
  const inLive = editsIn(base, live);
  const merged: unknown[][] = [];
  for (let index = 0; index <= base.length; index += 1) {
    const added = [inNext.added.get(index) ?? [], inLive.added.get(index) ?? []];
    const isFront = index === 0 && base.length > 0;
    // If the program has replaced the previous item, its replacement comes before what the edit adds after it.
    const replaces = inNext.kept.has(index - 1) && !inLive.kept.has(index - 1);
    merged.push(...((first === 'next' && !replaces) || isFront ? added : added.reverse()));
    if (inNext.kept.has(index) && inLive.kept.has(index)) merged.push([base[index]]);
  }
  return merged.flat();
}

/** Which items of `base` the other list keeps, and what it adds before each. */
function editsIn(base: unknown[], other: unknown[]): { kept: Set<number>; added: Map<number, unknown[]> } {
  const pairs = commonPairs(base, other, Object.is);
  const added = new Map<number, unknown[]>();
  let from = 0;
  for (const [index, otherIndex] of [...pairs, [base.length, other.length]]) {
    for (; from < otherIndex; from += 1) entryIn(added, index, () => []).push(other[from]);
    from += 1;
  }
  return { kept: new Set(pairs.map(([index]) => index)), added };
}
