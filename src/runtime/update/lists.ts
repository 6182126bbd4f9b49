import { commonPairs } from '../../model/sequence.js';
import { entryIn } from '../values.js';

function isSameList(a: unknown[], b: unknown[]): boolean {
  return a.length === b.length && a.every((item, index) => Object.is(item, b[index]));
}

/**
 * Makes in `live` the changes that lead from `base` to `next`. Where both add at one place, `first` says whose items
 * come first.
 */
export function mergeLists(base: unknown[], next: unknown[], live: unknown[], first: 'next' | 'live'): unknown[] {
  if (isSameList(base, live)) return next;
  if (isSameList(base, next)) return live;
  if (base.length === next.length && base.length === live.length) {
    return live.map((item, index) => (Object.is(item, base[index]) ? next[index] : item));
  }
  const [inNext, inLive] = [sides(base, next), sides(base, live)];
  const merged: unknown[][] = [];
  for (let index = 0; index <= base.length; index += 1) {
    const added = [inNext.added.get(index) ?? [], inLive.added.get(index) ?? []];
    const isFront = index === 0 && base.length > 0;
    merged.push(...(first === 'next' || isFront ? added : added.reverse()));
    if (inNext.kept.has(index) && inLive.kept.has(index)) merged.push([base[index]]);
  }
  return merged.flat();
}

/** Which items of `base` the other list keeps, and what it adds before each. */
function sides(base: unknown[], other: unknown[]): { kept: Set<number>; added: Map<number, unknown[]> } {
  const pairs = commonPairs(base, other, Object.is);
  const added = new Map<number, unknown[]>();
  let from = 0;
  for (const [index, otherIndex] of [...pairs, [base.length, other.length]]) {
    for (; from < otherIndex; from += 1) entryIn(added, index, () => []).push(other[from]);
    from += 1;
  }
  return { kept: new Set(pairs.map(([index]) => index)), added };
}
