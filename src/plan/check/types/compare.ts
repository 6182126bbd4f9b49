// Pairs the errors of two versions without using their positions.
import type { Place } from '../../../model/findings/finding.js';

export interface TypeProblem extends Required<Place> {
  code: number;
  message: string;
}

const textOf = ({ excerpt }: TypeProblem): string => excerpt.replace(/\s/g, '');
const headline = ({ message }: TypeProblem): string => message.split('\n', 1)[0];

/** From the surest likeness to the weakest. */
const LIKENESSES: ((problem: TypeProblem) => unknown[])[] = [
  (problem) => [problem.file, headline(problem), textOf(problem)],
  // The line has moved to another file.
  (problem) => [headline(problem), textOf(problem)],
  // The line has been edited.
  (problem) => [problem.file, headline(problem)],
  // A type that the message spells out has changed.
  (problem) => [problem.file, textOf(problem), problem.excerpt.slice(problem.column - 1).trim()],
];

/** Each old error excuses one new error, so a second one of the same kind counts. */
export function newProblems(old: TypeProblem[], next: TypeProblem[]): TypeProblem[] {
  for (const likeness of LIKENESSES) {
    const keyOf = (problem: TypeProblem): string => JSON.stringify([problem.code, ...likeness(problem)]);
    const unpaired = new Map(old.map((problem) => [keyOf(problem), [] as TypeProblem[]]));
    for (const problem of old) unpaired.get(keyOf(problem))!.push(problem);
    next = next.filter((problem) => !unpaired.get(keyOf(problem))?.pop());
    old = [...unpaired.values()].flat();
  }
  return next;
}
