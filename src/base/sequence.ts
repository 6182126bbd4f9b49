// Aligns two lists, as a diff does.

/** Above this many comparisons, only a common start and end are matched. */
const MAX_TABLE = 4_000_000;

/** The index pairs of a longest common subsequence, in order. */
export function commonPairs<A, B>(a: readonly A[], b: readonly B[], same: (a: A, b: B) => boolean): [number, number][] {
  let start = 0;
  while (start < a.length && start < b.length && same(a[start], b[start])) start += 1;
  let end = 0;
  while (end < a.length - start && end < b.length - start && same(a[a.length - 1 - end], b[b.length - 1 - end]))
    end += 1;
  const middle = middlePairs(a.slice(start, a.length - end), b.slice(start, b.length - end), same);
  return [
    ...Array.from({ length: start }, (_, i): [number, number] => [i, i]),
    ...middle.map(([i, j]): [number, number] => [i + start, j + start]),
    ...Array.from({ length: end }, (_, i): [number, number] => [a.length - end + i, b.length - end + i]),
  ];
}

function middlePairs<A, B>(a: A[], b: B[], same: (a: A, b: B) => boolean): [number, number][] {
  if (a.length * b.length > MAX_TABLE) return [];
  const width = b.length + 1;
  const table = new Uint32Array((a.length + 1) * width);
  for (let i = a.length - 1; i >= 0; i -= 1) {
    for (let j = b.length - 1; j >= 0; j -= 1) {
      const at = i * width + j;
      table[at] = same(a[i], b[j]) ? table[at + width + 1] + 1 : Math.max(table[at + width], table[at + 1]);
    }
  }
  const pairs: [number, number][] = [];
  for (let i = 0, j = 0; i < a.length && j < b.length;) {
    if (same(a[i], b[j])) pairs.push([i++, j++]);
    else if (table[(i + 1) * width + j] >= table[i * width + j + 1]) i += 1;
    else j += 1;
  }
  return pairs;
}

/**
 * The unmatched stretches between the common pairs. Each is given as its indices in the first list and in the second.
 */
export function gapsBetween(pairs: [number, number][], aLength: number, bLength: number): [number[], number[]][] {
  const range = (from: number, to: number): number[] => Array.from({ length: to - from }, (_, i) => from + i);
  const stops = [[-1, -1], ...pairs, [aLength, bLength]];
  const gaps = stops
    .slice(1)
    .map(([i, j], k): [number[], number[]] => [range(stops[k][0] + 1, i), range(stops[k][1] + 1, j)]);
  return gaps.filter(([left, right]) => left.length + right.length > 0);
}
