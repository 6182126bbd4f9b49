// Guesses renames: which removed file, class, field or variable has become which added one.

/** The best pairs first. A score of 0 rules a pair out, and equal scores pair in order. */
export function pairUp<A, B>(gone: A[], come: B[], score: (a: A, b: B) => number): [A, B][] {
  const scored = gone.flatMap((a) => come.map((b) => ({ a, b, points: score(a, b) })));
  const pairs: [A, B][] = [];
  for (const { a, b } of scored.filter(({ points }) => points > 0).sort((x, y) => y.points - x.points))
    if (!pairs.some(([first, second]) => first === a || second === b)) pairs.push([a, b]);
  return pairs;
}

/** From 0 for nothing in common to 1 for the same members. */
export function overlap<T>(a: Iterable<T>, b: Iterable<T>): number {
  const first = new Set(a);
  const second = new Set(b);
  const shared = [...first].filter((each) => second.has(each)).length;
  return shared === 0 ? 0 : (2 * shared) / (first.size + second.size);
}

export function nameSimilarity(a: string, b: string): number {
  const words = (name: string): string[] =>
    (name.match(/\p{Lu}?[\p{Ll}\d]+|\p{L}+/gu) ?? []).map((word) => word.toLowerCase());
  return overlap(words(a), words(b));
}
