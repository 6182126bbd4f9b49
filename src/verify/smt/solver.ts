// Asks Z3 whether formulas are satisfiable. Limits are counted in Z3's own steps, so answers do not depend on the
// computer's speed.
import { join } from 'node:path';
import { hashOf, readWhole, writeWhole } from '../../store/contents.js';
import { privateFolder } from '../../store/home.js';
import { SmtScript } from './script.js';
import type { Term } from './terms.js';
import type { RunSmtLib } from './z3.js';

/**
 * `guess` and `quick` instantiate quantifiers only by patterns, and give up early. The others also search for models of
 * them.
 */
const EFFORTS = {
  guess: { steps: 150_000, options: { 'smt.mbqi': false, 'smt.auto_config': false }, check: '(check-sat-using smt)' },
  quick: { steps: 1_500_000, options: { 'smt.mbqi': false, 'smt.auto_config': false }, check: '(check-sat-using smt)' },
  model: { steps: 1_000_000, options: { 'smt.mbqi': true, 'smt.auto_config': true }, check: '(check-sat)' },
  full: { steps: 4_000_000, options: { 'smt.mbqi': true, 'smt.auto_config': true }, check: '(check-sat)' },
};

export type Effort = keyof typeof EFFORTS;

export interface Query {
  formulas: Term[];
  effort: Effort;
  isFloat?: boolean;
  /** The terms whose values are wanted, unless the formulas cannot hold. */
  probes?: Term[];
}

export interface SolverAnswer {
  status: 'sat' | 'unsat' | 'unknown';
  /** The values of the query's `probes`, as Z3 writes them. With `unknown` they are only a guess. */
  values?: string[];
}

export function scriptOf({ formulas, isFloat = false, probes = [] }: Query): { text: string; names: string[] } {
  const script = new SmtScript(isFloat);
  for (const formula of formulas) script.assert(formula);
  const names = probes.map((probe) => script.nameOf(probe));
  return { text: String(script), names };
}

export class Solver {
  readonly #evaluate: RunSmtLib;
  readonly #folder: string | undefined;
  readonly #version: string;
  readonly #answers = new Map<string, SolverAnswer>();

  constructor(evaluate: RunSmtLib, isCaching: boolean) {
    this.#evaluate = evaluate;
    this.#folder = isCaching ? privateFolder('proofs') : undefined;
    this.#version = evaluate('(get-info :version)');
  }

  ask(query: Query): SolverAnswer {
    const { text, names } = scriptOf(query);
    const { steps, options, check } = EFFORTS[query.effort];
    const settings = Object.entries({ ...options, rlimit: steps }).map(
      ([name, value]) => `(set-option :${name} ${value})`,
    );
    return this.#answer([...settings, text, check], names);
  }

  /** The values of the names at the optimum, if there is one. */
  optimise(text: string, names: string[]): string[] | undefined {
    const { status, values } = this.#answer([`(set-option :rlimit ${EFFORTS.full.steps})`, text, '(check-sat)'], names);
    return status === 'sat' ? values : undefined;
  }

  #answer(lines: string[], names: string[]): SolverAnswer {
    const commands = ['(reset)', ...lines].join('\n');
    const key = hashOf([this.#version, commands, ...names].join('\n'));
    const answer = this.#answers.get(key) ?? this.#stored(key) ?? this.#solve(key, commands, names);
    this.#answers.set(key, answer);
    return answer;
  }

  #stored(key: string): SolverAnswer | undefined {
    try {
      return this.#folder ? (JSON.parse(readWhole(join(this.#folder, key)) ?? '') as SolverAnswer) : undefined;
    } catch {
      return undefined;
    }
  }

  /** Z3 goes on after an error and may still print `unsat`, so only a bare answer counts. */
  #solve(key: string, commands: string, names: string[]): SolverAnswer {
    const output = this.#evaluate(commands).trim();
    const isSpent = /^(?:\(error "[^"]*(?:resource limit|canceled)[^"]*"\)\s*)+(?:unknown)?$/.test(output);
    if (!isSpent && !['sat', 'unsat', 'unknown'].includes(output))
      throw new Error(`Z3 did not take a query: ${output.slice(0, 300)}`);
    const status = (isSpent ? 'unknown' : output) as SolverAnswer['status'];
    const answer = {
      status,
      values: status === 'unsat' || isSpent || names.length === 0 ? undefined : this.#values(names),
    };
    try {
      if (this.#folder) writeWhole(join(this.#folder, key), JSON.stringify(answer));
    } catch {
      // The cache is optional: the query is just solved again next time.
    }
    return answer;
  }

  #values(names: string[]): string[] | undefined {
    const output = this.#evaluate(
      `(set-option :rlimit 0)${names.map((name) => `(eval ${name} :completion true)(echo ";")`).join('')}`,
    );
    return output.includes('(error')
      ? undefined
      : output
          .split(';')
          .slice(0, -1)
          .map((value) => value.trim());
  }
}
