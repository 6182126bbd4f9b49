// Has Z3 solve a linear program. Its reals are only coefficients here, and never model the program's numbers.
import type { Solver } from '../smt/solver.js';
import { type LinearForm, type LinearProgram, type Solution, valueOf } from './linear.js';

const numeral = (value: bigint): string => (value < 0n ? `(- ${-value})` : String(value));
const textOf = (form: LinearForm): string =>
  `(+ 0.0 ${[...form].map(([unknown, factor]) => `(* ${numeral(factor)} q${unknown})`).join(' ')})`;
const divisor = (a: bigint, b: bigint): bigint => (b === 0n ? a : divisor(b, a % b));

/** Minimises the objectives one after the other. */
export function minimise(solver: Solver, program: LinearProgram, objectives: LinearForm[]): Solution | undefined {
  const names = Array.from({ length: program.count }, (_, unknown) => `q${unknown}`);
  const idle = names.map((_, unknown) => (unknown === 0 ? 1n : 0n));
  if (program.constraints.every((form) => valueOf(form, idle) >= 0n)) return idle;
  const commands = [
    ...names.map((name) => `(declare-const ${name} Real)(assert (>= ${name} 0.0))`),
    '(assert (= q0 1.0))',
    ...program.constraints.map((form) => `(assert (>= ${textOf(form)} 0.0))`),
    ...objectives.map((form) => `(minimize ${textOf(form)})`),
  ];
  const fractions = solver
    .optimise(commands.join('\n'), names)
    ?.map((text) => (text.match(/\d+(?=\.)/g) ?? ['0']).map(BigInt));
  if (!fractions) return undefined;
  const common = fractions.reduce((all, [, below = 1n]) => (all / divisor(all, below)) * below, 1n);
  return fractions.map(([above, below = 1n]) => (above * common) / below);
}
