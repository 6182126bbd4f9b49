// Finds a simple condition that is true for objects that a bug fix would have changed (the marked samples), and for no
// others.
import type { ObjectSample } from '../model/rehearsal.js';

export interface Separation {
  condition: string;
  /** How many marked samples it holds of. */
  covered: number;
}

interface Test {
  text: string;
  holds(facts: ObjectSample['facts']): boolean;
  /** Among tests that fit equally well, the cheapest is the likeliest to hold beyond these samples. */
  cost: number;
}

/** A field with more distinct strings than this is taken for a name or an id, and is not compared. */
const MAX_STATES = 4;
const MAX_PAIRED = 60;

/** Numbers are compared only with zero, since any other threshold would be an accident of the tests. */
function testsOn(expression: string, values: Set<unknown>): Test[] {
  const depth = expression.split('.').length;
  const test = (text: string, holds: (value: any) => boolean, cost: number): Test => ({
    text,
    holds: (facts) => holds(facts[expression] ?? null),
    cost: cost + depth,
  });
  const has = (type: string): boolean => [...values].some((value) => typeof value === type);
  const texts = [...values].filter((value) => typeof value === 'string' && value !== '[object]');
  return [
    ...(has('boolean') ? [test(expression, Boolean, 0), test(`!${expression}`, (value) => !value, 0)] : []),
    ...(has('number')
      ? [test(`${expression} === 0`, (value) => value === 0, 1), test(`${expression} > 0`, (value) => value > 0, 2)]
      : []),
    test(`${expression} == null`, (value) => value === null, 1),
    test(`${expression} != null`, (value) => value !== null, 1),
    ...(texts.length > MAX_STATES ? [] : texts).map((text) =>
      test(`${expression} === ${JSON.stringify(text)}`, (value) => value === text, 3),
    ),
  ];
}

function testsFor(samples: ObjectSample[]): Test[] {
  const values = new Map<string, Set<unknown>>();
  for (const { facts } of samples)
    for (const [expression, value] of Object.entries(facts))
      values.set(expression, (values.get(expression) ?? new Set()).add(value));
  return [...values].flatMap(([expression, all]) => testsOn(expression, all));
}

export function separate(marked: ObjectSample[], others: ObjectSample[]): Separation | undefined {
  if (others.length === 0) return { condition: 'true', covered: marked.length };
  const covered = ({ holds }: Test): number => marked.filter(({ facts }) => holds(facts)).length;
  const ranked = (tests: Test[]): (Test & Separation)[] =>
    tests
      .map((each) => ({ ...each, condition: each.text, covered: covered(each) }))
      .filter((each) => each.covered > 0)
      .sort((a, b) => b.covered - a.covered || a.cost - b.cost);
  const singles = ranked(
    testsFor([...marked, ...others]).filter(({ holds }) => !others.every(({ facts }) => holds(facts))),
  );
  const pairs = singles.slice(0, MAX_PAIRED).flatMap((a, index, all) =>
    all.slice(index + 1).map((b): Test => ({
      text: `${a.text} && ${b.text}`,
      holds: (facts) => a.holds(facts) && b.holds(facts),
      cost: a.cost + b.cost + 10,
    })),
  );
  const [best] = ranked([...singles, ...pairs].filter(({ holds }) => !others.some(({ facts }) => holds(facts))));
  return best && { condition: best.condition, covered: best.covered };
}
