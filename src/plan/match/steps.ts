// Pairs the start-up steps of two versions of a module, function, block or class.
import { commonPairs, gapsBetween } from '../../base/sequence.js';
import { walk } from '../../source/ast.js';
import type { Step } from '../../source/outline/parts.js';
import { stepLabel } from './names.js';
import { groupBy, MAX_PAIRS } from './sites.js';
import { similarity } from './tokens.js';

/** What the matcher needs to know about the steps of one version. */
export interface StepView {
  /** A fingerprint of the step's code, without the bodies of the functions and blocks in it. */
  print(step: Step): string;
  /** A fingerprint that covers its blocks too. */
  deepPrint(step: Step): string;
  /** The ids of the functions in it. */
  sites(step: Step): number[];
  /** The ids of the functions in it and in its blocks. */
  allSites(step: Step): number[];
  /** The counts of the pairs of neighbouring tokens in its code, which `similarity` compares. */
  shingles(step: Step): Map<string, number>;
}

/** Maps each new step that has a match to its old step. The rules run from the surest to the weakest. */
export function matchSteps(old: Step[], next: Step[], before: StepView, after: StepView): Map<Step, Step> {
  const found = new Map<Step, Step>();
  const taken = new Set<Step>();
  function pair(a: Step, b: Step): void {
    found.set(b, a);
    taken.add(a);
  }
  const free = (): [Step[], Step[]] => [
    old.filter((step) => !taken.has(step)),
    next.filter((step) => !found.has(step)),
  ];
  function inOrder(keyBefore: (step: Step) => string, keyAfter: (step: Step) => string): void {
    const [a, b] = free();
    for (const [i, j] of commonPairs(a.map(keyBefore), b.map(keyAfter), (x, y) => x === y)) pair(a[i], b[j]);
    const groups = groupBy(free()[0], keyBefore);
    for (const step of free()[1]) {
      const earlier = groups.get(keyAfter(step))?.shift();
      if (earlier) pair(earlier, step);
    }
  }
  function bySimilarity(keyBefore: (step: Step) => string, keyAfter: (step: Step) => string): void {
    const [a, b] = free();
    const groups = groupBy(a, keyBefore);
    for (const [key, steps] of groupBy(b, keyAfter))
      for (const [earlier, step] of ranked(groups.get(key) ?? [], steps, before, after))
        if (!taken.has(earlier) && !found.has(step)) pair(earlier, step);
  }
  function sharing(keysBefore: (step: Step) => unknown[], keysAfter: (step: Step) => unknown[]): void {
    const [a, b] = free();
    const owners = new Map(a.flatMap((step) => keysBefore(step).map((key) => [key, step])));
    for (const step of b) {
      const earlier = keysAfter(step)
        .map((key) => owners.get(key))
        .find((owner) => owner && !taken.has(owner) && mayPair(owner, step));
      if (earlier) pair(earlier, step);
    }
  }
  const names = ({ declares, kind }: Step): string[] => (kind === 'params' ? [] : declares.map(({ name }) => name));
  inOrder(before.deepPrint, after.deepPrint);
  bySimilarity(before.print, after.print);
  sharing(names, names);
  sharing(before.sites, after.sites);
  bySimilarity(stepLabel, stepLabel);
  for (const [a, b] of loneNeighbours(old, next, found)) if (!taken.has(a) && !found.has(b)) pair(a, b);
  return found;
}

/** A step's first string often says what it is about, as in `products.push({ sku: 'tea' })`. */
function firstString({ nodes }: Step): unknown {
  let found: unknown;
  for (const root of nodes)
    walk(root, (node) => {
      if (node.type === 'Literal' && typeof node.value === 'string') found ??= node.value;
      return found === undefined;
    });
  return found;
}

interface StepSummary {
  step: Step;
  text: unknown;
  sites: number[];
  shingles: Map<string, number>;
}

function stepSimilarity(a: StepSummary, b: StepSummary): number {
  const sharesFunction = a.sites.some((site) => b.sites.includes(site));
  return similarity(a.shingles, b.shingles) + Number(a.text === b.text) / 2 + Number(sharesFunction);
}

/** The possible pairs among steps with the same key, the likeliest first. */
function ranked(old: Step[], next: Step[], before: StepView, after: StepView): [Step, Step][] {
  const count = old.length * next.length;
  if (count <= 1 || count > MAX_PAIRS) return old.slice(0, next.length).map((step, i) => [step, next[i]]);
  const describe = (steps: Step[], view: StepView): StepSummary[] =>
    steps.map((step) => ({ step, text: firstString(step), sites: view.allSites(step), shingles: view.shingles(step) }));
  const others = describe(next, after);
  const scored = describe(old, before).flatMap((a, i) =>
    others.map((b, j) => ({
      a,
      b,
      score: stepSimilarity(a, b) - Math.abs(i - j) / 1000,
    })),
  );
  return scored.sort((x, y) => y.score - x.score).map(({ a, b }) => [a.step, b.step]);
}

/**
 * A declaration pairs only with a declaration of the same variable, and a method only with a method of the same key.
 */
function mayPair(a: Step, b: Step): boolean {
  if ([a, b].some(({ kind }) => kind === 'params' || kind === 'member' || kind === 'heritage'))
    return stepLabel(a) === stepLabel(b);
  return a.declares.length + b.declares.length === 0
    ? !isReturn(a) && !isReturn(b)
    : a.declares.some(({ name }) => b.declares.some((other) => other.name === name));
}

function isReturn({ nodes }: Step): boolean {
  return nodes[0]?.type === 'ReturnStatement';
}

/** If one old step and one new step are left between two pairs, and both call the same function, they are a pair. */
function loneNeighbours(old: Step[], next: Step[], found: Map<Step, Step>): [Step, Step][] {
  const callee = (step: Step): string => stepLabel(step).replace(/\(.*/, '(');
  const gaps = gapsBetween(
    commonPairs(old, next, (a, b) => found.get(b) === a),
    old.length,
    next.length,
  );
  const lone = gaps.filter(([left, right]) => left.length === 1 && right.length === 1);
  return lone.map(([[i], [j]]): [Step, Step] => [old[i], next[j]]).filter(([a, b]) => callee(a) === callee(b));
}
