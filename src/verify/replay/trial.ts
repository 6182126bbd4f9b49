// Runs the code of a `ProofSubject` on one input, and describes the counterexample if a claim fails.
import type { ProofResult } from '../../model/proof.js';
import { isUnread, reaches } from '../ir/types.js';
import { type ProofSubject, variablesNamedBy } from '../subject.js';
import { shown } from './contract.js';
import type { Copy } from './copy.js';
import { Inconclusive, Violation } from './monitor.js';

export type Refutation = Required<Pick<ProofResult, 'problem' | 'counterexample'>>;

const MAX_PATH = 200;

/** Whether inputs can be made for the subject. None can be made for a type that the verifier does not understand. */
export function canTry({ perform, inputs, variables }: ProofSubject): boolean {
  const isGuessed = variables.some(
    ({ node, type }) => !node.id.typeAnnotation && reaches(type(), ({ kind }) => kind === 'opaque'),
  );
  return (
    perform !== undefined &&
    !isGuessed &&
    !reaches([...inputs.flatMap(({ type }) => type), ...variables.flatMap((each) => each.type())], isUnread)
  );
}

function described(names: string[], values: unknown[]): Record<string, string> {
  const textOf = (value: unknown, index: number): string => {
    const first = Object(value) === value ? values.indexOf(value) : index;
    return first < index ? `the same as ${names[first]}` : shown(value);
  };
  return Object.fromEntries(values.map((value, index) => [names[index], textOf(value, index)]));
}

/** `make` returns the values of the subject's inputs, followed by those of its variables. */
export function tryInput(copy: Copy, subject: ProofSubject, make: () => unknown[]): Refutation | undefined {
  const { monitor } = copy;
  const { root, inputs, variables } = subject;
  const names = variables.map(({ module, name }) => (module === root.module ? name : `${name} in ${module.name}`));
  const accessors = variables.map((each, i) => [
    names[i],
    { enumerable: true, get: () => copy.valueOf(each), set: (value: unknown) => copy.assign(each, value) },
  ]);
  let input: Record<string, string> = {};
  monitor.reset(root.module, Object.defineProperties({}, Object.fromEntries(accessors)));
  try {
    copy.limited(() => {
      const values = make();
      input = described([...inputs.map(({ name }) => name), ...names], values);
      variables.forEach((each, i) => copy.assign(each, values[inputs.length + i]));
      subject.perform!(copy, values.slice(0, inputs.length));
    });
  } catch (error) {
    // An attempt that was cut short, as by the time limit, uses up the limit on steps, so no more inputs are guessed.
    if (!monitor.failure && !(error instanceof Inconclusive)) monitor.steps = Infinity;
  }
  const { failure, outcome, path } = monitor;
  if (!(failure instanceof Violation) || variablesNamedBy(root).some((each) => copy.lacking.has(each)))
    return undefined;
  const { file, line } = failure.place ?? { file: root.module.name, line: path.at(-1) ?? root.facts.line };
  return {
    problem: { file, line, message: failure.message },
    counterexample: { input, path: path.slice(0, MAX_PATH), outcome },
  };
}
