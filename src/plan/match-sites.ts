// Pairs the functions and classes of two versions by name, role and likeness, never by position alone.
import type { Outline, Site } from '../source/parts.js';
import { type Label, labelOf } from './names.js';
import { deepHash, shingles, similarity, siteTokens } from './tokens.js';

/** Likeness is measured for every pair, so very long lists go without. */
const MAX_PAIRS = 40_000;

interface Candidate {
  site: Site;
  label: Label;
  hash: string;
  shingles(): Map<string, number>;
}

function candidatesOf(outline: Outline, parent: Site): Candidate[] {
  return parent.children
    .filter(({ kind }) => kind !== 'block')
    .map((site) => {
      let counted: Map<string, number> | undefined;
      const label = labelOf(site);
      label.text = `${site.kind === 'class'} ${label.text}`;
      return {
        site,
        label,
        hash: deepHash(outline, site),
        shingles: () => (counted ??= shingles(outline, siteTokens(outline, site))),
      };
    });
}

export function groupBy<T>(items: Iterable<T>, keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** How alike two functions with different labels must be. One that answers to another key is another function. */
function threshold({ label: a, site }: Candidate, { label: b, site: other }: Candidate): number {
  if (
    (site.kind === 'class') !== (other.kind === 'class') ||
    site.kind === 'constructor' ||
    other.kind === 'constructor'
  )
    return Infinity;
  if (a.text.includes(' member ') || b.text.includes(' member ')) return Infinity;
  if (a.strength === 'key' && b.strength === 'key') return lastKey(a) === lastKey(b) ? 0.5 : 1;
  return a.strength === 'name' && b.strength === 'name' ? 0.9 : 0.7;
}

function lastKey({ text }: Label): string {
  return /[\w$]*$/.exec(text)![0] || text.slice(text.indexOf('='));
}

class Pairing {
  readonly pairs: [Site, Site][] = [];
  readonly #old: Set<Candidate>;
  readonly #next: Set<Candidate>;

  constructor(old: Candidate[], next: Candidate[]) {
    this.#old = new Set(old);
    this.#next = new Set(next);
  }

  #pair(old: Candidate, next: Candidate): void {
    this.pairs.push([old.site, next.site]);
    this.#old.delete(old);
    this.#next.delete(next);
  }

  identical(): void {
    const keyOf = ({ label, hash }: Candidate): string => label.text + hash;
    const groups = groupBy(this.#old, keyOf);
    for (const next of this.#next) {
      const old = groups.get(keyOf(next))?.shift();
      if (old) this.#pair(old, next);
    }
  }

  labelled(): void {
    const groups = groupBy(this.#old, ({ label }) => label.text);
    for (const [text, next] of groupBy(this.#next, ({ label }) => label.text)) {
      const old = groups.get(text) ?? [];
      if (old.length === 1 && next.length === 1) this.#pair(old[0], next[0]);
      else this.#byLikeness(old, next, () => (old.length === next.length ? 0 : 0.4));
    }
  }

  alike(): void {
    this.#byLikeness([...this.#old], [...this.#next], threshold);
  }

  #byLikeness(old: Candidate[], next: Candidate[], least: (old: Candidate, next: Candidate) => number): void {
    if (old.length * next.length > MAX_PAIRS) return;
    const scored = old.flatMap((a, i) =>
      next.flatMap((b, j) => {
        const score = least(a, b) > 1 ? 0 : similarity(a.shingles(), b.shingles());
        return score >= least(a, b) ? [{ a, b, score: score - Math.abs(i - j) / 1000 }] : [];
      }),
    );
    for (const { a, b } of scored.sort((x, y) => y.score - x.score))
      if (this.#old.has(a) && this.#next.has(b)) this.#pair(a, b);
  }
}

/** Each site of the new version that continues one of the old, with that one. Blocks are left out. */
export function matchSites(old: Outline, next: Outline): Map<Site, Site> {
  const found = new Map([[next.module, old.module]]);
  // A Map's iteration reaches what is added during it.
  for (const [site, earlier] of found) {
    const pairing = new Pairing(candidatesOf(old, earlier), candidatesOf(next, site));
    pairing.identical();
    pairing.labelled();
    pairing.alike();
    for (const [a, b] of pairing.pairs) found.set(b, a);
  }
  return found;
}
