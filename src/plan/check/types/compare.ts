// Pairs the errors of two versions without using their positions.
import type { Place } from '../../../model/findings/finding.js';
import { groupBy } from '../../match/sites.js';

export interface TypeProblem extends Required<Place> {
  code: number;
  message: string;
}

const textOf = ({ excerpt }: TypeProblem): string => excerpt.replace(/\s/g, '');
const headline = ({ message }: TypeProblem): string => message.split('\n', 1)[0];

/** The keys by which two errors count as the same, from the surest to the weakest. */
const SIMILARITIES: ((problem: TypeProblem) => unknown[])[] = [
  (problem) => [problem.file, headline(problem), textOf(problem)],
  // The line has moved to another file.
  (problem) => [headline(problem), textOf(problem)],
  // The line has been edited.
  (problem) => [problem.file, headline(problem)],
  // A type that the message spells out has changed.
  (problem) => [problem.file, textOf(problem), problem.excerpt.slice(problem.column - 1).trim()],
];

/** The errors in `next` that `old` lacks. Each old error cancels only one new error, so a second copy counts as new. */
export function newProblems(old: TypeProblem[], next: TypeProblem[]): TypeProblem[] {
  for (const similarity of SIMILARITIES) {
    const keyOf = (problem: TypeProblem): string => JSON.stringify([problem.code, ...similarity(problem)]);
    const unpaired = groupBy(old, keyOf);
    next = next.filter((problem) => !unpaired.get(keyOf(problem))?.pop());
    old = [...unpaired.values()].flat();
  }
  return next;
}
