// Pairs the functions and classes of two versions by name, role and similarity, never by position alone. A function's
// role is its label together with what it is registered for, such as "the callback of `bus.on('close', …)`".
import { commonPairs, gapsBetween } from '../../base/sequence.js';
import type { Outline, Site } from '../../source/outline/parts.js';
import { type Label, labelOf } from './names.js';
import { type Actions, actionsOf, casesOf, conditionOf, overlapOf, termsOf } from './roles.js';
import { deepHash, shingles, similarity, siteTokens } from './tokens.js';

/** Similarity is measured for every possible pair, so lists with more pairs than this are not compared that way. */
export const MAX_PAIRS = 40_000;

/** The rule that paired two sites, from the surest to the weakest. */
export type MatchEvidence = 'identical' | 'condition' | 'alike-in-role' | 'only-in-role' | 'alike';

/** Both maps are keyed by the sites of the new version. Blocks are left out. */
export interface SiteMatches {
  /** The old site that each new site is paired with. */
  pairs: Map<Site, Site>;
  evidence: Map<Site, MatchEvidence>;
}

interface SiteCandidate {
  site: Site;
  label: Label;
  /** What the function is registered for. See `termsOf`. */
  terms: string;
  hash: string;
  condition(): string;
  cases(): Set<string>;
  actions(): Actions;
  shingles(): Map<string, number>;
}

function candidatesOf(outline: Outline, parent: Site): SiteCandidate[] {
  return parent.children
    .filter(({ kind }) => kind !== 'block')
    .map((site) => {
      let counted: Map<string, number> | undefined;
      let actions: Actions | undefined;
      let cases: Set<string> | undefined;
      const label = labelOf(site);
      label.text = `${site.kind === 'class'} ${label.text}`;
      return {
        site,
        label,
        terms: termsOf(outline, site),
        hash: deepHash(outline, site),
        condition: () => conditionOf(outline, site.node),
        cases: () => (cases ??= casesOf(outline, site.node)),
        actions: () => (actions ??= actionsOf(site)),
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

/**
 * How similar two functions with different labels must be to pair, from 0 to 1. `Infinity` rules it out, as for
 * methods.
 */
function threshold({ label: a, site }: SiteCandidate, { label: b, site: other }: SiteCandidate): number {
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
  return /[\w$]+$/.exec(text)?.[0] ?? text.slice(text.indexOf('='));
}

/** Whether two callbacks do enough of the same to be paired, even if one is registered for another event or delay. */
function mayChangeTerms(old: SiteCandidate, next: SiteCandidate): boolean {
  const before = old.actions().details;
  const after = next.actions().details;
  // A function's inner closures and variables are lost unless it is paired, so less evidence is enough for it.
  const holdsOthers = old.site.steps !== undefined || old.site.children.length > 0;
  const doesNothingNew = after.size > 0 && [...after].every((action) => before.has(action));
  return doesNothingNew || overlapOf(before, after) >= (holdsOthers ? 0.5 : 0.8);
}

/**
 * Whether the two are under different cases, as with `kind === 'mail'` and `kind === 'sms'`, and do different things.
 */
function isForOtherCase(old: SiteCandidate, next: SiteCandidate): boolean {
  const before = old.cases();
  const after = next.cases();
  if (before.size === 0 || after.size === 0 || overlapOf(before, after) > 0) return false;
  return old.hash !== next.hash && (old.actions().details.size === 0 || !mayChangeTerms(old, next));
}

/** Whether one is `f = …` and the other `f = wrap(…)`. Code that holds `f` takes them for the same function. */
function gainsWrapper({ label: a }: SiteCandidate, { label: b }: SiteCandidate): boolean {
  return b.text.startsWith(`${a.text}=`) || a.text.startsWith(`${b.text}=`);
}

function leastSimilarity(old: SiteCandidate, next: SiteCandidate): number {
  const least = old.label.text === next.label.text ? 0 : threshold(old, next);
  if (least > 1 || gainsWrapper(old, next)) return least;
  const isNamed = [old, next].every(({ terms, label }) => terms === '' && label.strength !== 'role');
  if (isNamed) return old.label.text === next.label.text ? 0.4 : least;
  return mayChangeTerms(old, next) ? Math.max(least, old.terms === next.terms ? 0.4 : 0) : Infinity;
}

function roleOf({ label, terms }: SiteCandidate): string {
  return `${label.text} ${terms}`;
}

/** Pairs the functions directly inside one old site with those inside its new version. */
class SitePairing {
  /** For each old function, the new one that it is paired with. */
  readonly pairs = new Map<SiteCandidate, { next: SiteCandidate; evidence: MatchEvidence }>();
  /** The functions that are still unpaired. */
  readonly #old: Set<SiteCandidate>;
  readonly #next: Set<SiteCandidate>;
  /** For each role, all of its functions in the two versions. */
  readonly #roles: [old: SiteCandidate[], next: SiteCandidate[]][];

  constructor(old: SiteCandidate[], next: SiteCandidate[]) {
    this.#old = new Set(old);
    this.#next = new Set(next);
    const before = groupBy(old, roleOf);
    this.#roles = [...groupBy(next, roleOf)].map(([role, after]) => [before.get(role) ?? [], after]);
  }

  #pair(old: SiteCandidate, next: SiteCandidate, evidence: MatchEvidence): void {
    this.pairs.set(old, { next, evidence });
    this.#old.delete(old);
    this.#next.delete(next);
  }

  #inOrder(keyOf: (candidate: SiteCandidate) => string): void {
    const groups = groupBy(this.#old, keyOf);
    for (const next of this.#next) {
      const old = groups.get(keyOf(next))?.shift();
      if (old) this.#pair(old, next, 'identical');
    }
  }

  identical(): void {
    this.#inOrder((each) => roleOf(each) + each.condition() + each.hash);
    this.#inOrder((each) => roleOf(each) + each.hash);
    this.#inOrder(({ label, hash }) => label.text + hash);
  }

  /**
   * If a role has one function in each version, they are paired however much they differ. Several are told apart by
   * code.
   */
  inRole(): void {
    const actsAlike = (a: SiteCandidate, b: SiteCandidate): boolean =>
      overlapOf(a.actions().names, b.actions().names) >= 0.5;
    for (const [old, next] of this.#roles) {
      if (old.length > 1 || next.length > 1) {
        this.#byCondition(old, next);
        this.#bySimilarity(old, next, 'alike-in-role', (a, b) => (actsAlike(a, b) ? 0.4 : 0.9));
      }
      this.#inPlace(old, next);
    }
  }

  #byCondition(old: SiteCandidate[], next: SiteCandidate[]): void {
    const before = groupBy(old, (each) => each.condition());
    for (const [condition, after] of groupBy(next, (each) => each.condition())) {
      const [earlier, other] = before.get(condition) ?? [];
      const isOnly = condition !== '' && after.length === 1 && earlier && !other;
      if (isOnly && this.#old.has(earlier) && this.#next.has(after[0])) this.#pair(earlier, after[0], 'condition');
    }
  }

  /** Pairs a rewritten function if it is the only one left, in both versions, between the same paired neighbours. */
  #inPlace(old: SiteCandidate[], next: SiteCandidate[]): void {
    const anchors = commonPairs(old, next, (a, b) => this.pairs.get(a)?.next === b);
    for (const [left, right] of gapsBetween(anchors, old.length, next.length)) {
      const before = left.map((i) => old[i]).filter((each) => this.#old.has(each));
      const after = right.map((j) => next[j]).filter((each) => this.#next.has(each));
      if (before.length === 1 && after.length === 1 && !isForOtherCase(before[0], after[0]))
        this.#pair(before[0], after[0], 'only-in-role');
    }
  }

  /** Pairs the functions that were renamed or now have another role, if their code is similar enough. */
  alike(): void {
    const before = groupBy(this.#old, ({ label }) => label.text);
    const hasMoved = (a: SiteCandidate, b: SiteCandidate): boolean => roleOf(a) !== roleOf(b);
    const least = (a: SiteCandidate, b: SiteCandidate): number => (hasMoved(a, b) ? leastSimilarity(a, b) : Infinity);
    for (const [text, next] of groupBy(this.#next, ({ label }) => label.text))
      this.#bySimilarity(before.get(text) ?? [], next, 'alike', least);
    this.#bySimilarity([...this.#old], [...this.#next], 'alike', least);
  }

  #bySimilarity(
    olds: SiteCandidate[],
    nexts: SiteCandidate[],
    evidence: MatchEvidence,
    least: (old: SiteCandidate, next: SiteCandidate) => number,
  ): void {
    const old = olds.filter((each) => this.#old.has(each));
    const next = nexts.filter((each) => this.#next.has(each));
    if (old.length * next.length > MAX_PAIRS) return;
    const scored = old.flatMap((a, i) =>
      next.flatMap((b, j) => {
        const needed = isForOtherCase(a, b) ? Infinity : least(a, b);
        const score = needed > 1 ? 0 : similarity(a.shingles(), b.shingles());
        if (score < needed) return [];
        return [{ a, b, score: score + overlapOf(a.actions().names, b.actions().names) / 2 - Math.abs(i - j) / 1000 }];
      }),
    );
    for (const { a, b } of scored.sort((x, y) => y.score - x.score))
      if (this.#old.has(a) && this.#next.has(b)) this.#pair(a, b, evidence);
  }
}

export function matchSites(old: Outline, next: Outline): SiteMatches {
  const matches: SiteMatches = { pairs: new Map([[next.module, old.module]]), evidence: new Map() };
  // The loop also visits the pairs that it adds, and so descends into each paired function.
  for (const [site, earlier] of matches.pairs) {
    const pairing = new SitePairing(candidatesOf(old, earlier), candidatesOf(next, site));
    pairing.identical();
    pairing.inRole();
    pairing.alike();
    for (const [before, { next: after, evidence }] of pairing.pairs) {
      matches.pairs.set(after.site, before.site);
      matches.evidence.set(after.site, evidence);
    }
  }
  return matches;
}
