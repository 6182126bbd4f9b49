// Pairs the start-up steps of two versions of a module, function, block or class.
import { commonPairs, gapsBetween } from '../model/sequence.js';
import type { Step } from '../source/parts.js';
import { groupBy } from './match-sites.js';
import { stepLabel } from './names.js';

export interface StepView {
  /** The same for two steps with the same code, but for the functions and blocks in them. */
  print(step: Step): string;
  /** The same only if the blocks are too. */
  deepPrint(step: Step): string;
  /** The ids of the functions in it. */
  sites(step: Step): number[];
}

/** Each new step that continues an old one, with that one. */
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
  inOrder(before.print, after.print);
  sharing(names, names);
  sharing(before.sites, after.sites);
  inOrder(stepLabel, stepLabel);
  for (const [a, b] of loneNeighbours(old, next, found)) if (!taken.has(a) && !found.has(b)) pair(a, b);
  return found;
}

/** A declaration only continues one of the same variable, and a method one of the same key. */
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

/** Two calls of one function that stand in the same place are one statement, edited. */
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
