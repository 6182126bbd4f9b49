// Collects what may be assumed and what has to be proved, and answers quick questions from the assumptions so far.
import type { Solver } from '../../smt/solver.js';
import { and, FALSE, forall, implies, not, type Term, TRUE } from '../../smt/terms.js';
import type { Cursor } from './cursor.js';
import type { Paths } from './paths.js';
import type { Symbols } from './symbols.js';

/** Something that the solver has to prove. */
export interface Obligation {
  /** A `claim` comes from a contract. `subset` says that the code never does something that the verifier has no model of. */
  kind: 'claim' | 'subset';
  file: string;
  line: number;
  message: string;
  goal: Term;
  /** How many assumptions were made before it. Its proof may use only those. */
  known: number;
}

export class Proof {
  readonly assumptions: Term[] = [];
  readonly obligations: Obligation[] = [];
  /** How many of the assumptions describe the inputs, and were made before any code ran. */
  premises = 0;
  /** Set while the code is only explored to see what it does. The solver is not asked then. */
  isDry = false;
  #assumed = new Set<Term>();

  /** Without a `solver`, no question is asked while the code runs. */
  constructor(
    private readonly solver: Solver | undefined,
    private readonly symbols: Symbols,
    private readonly paths: Paths,
    private readonly cursor: Cursor,
  ) {}

  /** Assumes a fact on every path. */
  axiom(fact: Term): void {
    const closed = forall(fact.free, fact);
    if (closed === TRUE || this.#assumed.has(closed)) return;
    this.#assumed.add(closed);
    this.assumptions.push(closed);
  }

  /** Assumes a fact on the current path. */
  assume(fact: Term): void {
    this.axiom(implies(this.paths.here, fact));
  }

  /**
   * Assumes a fact about a value that is read from the heap. If the fact has no quantified variable, path conditions
   * that have one are dropped, which avoids a quantifier.
   */
  assumeOfRead(fact: Term): void {
    const { here } = this.paths;
    const guards = here.op === 'and' ? here.args : [here];
    this.axiom(implies(fact.free.length > 0 ? here : and(...guards.filter(({ free }) => free.length === 0)), fact));
  }

  /** Adds an obligation on the current path, and assumes it from here on. Inside a clause, only `subset` ones count. */
  require(
    goal: Term,
    message: string,
    at: number | { file: string; line: number } = this.cursor.line,
    kind: Obligation['kind'] = 'claim',
  ): void {
    if (this.paths.around && kind === 'claim') return;
    const { file, line } = typeof at === 'number' ? { file: this.cursor.file, line: at } : at;
    for (const part of goal.op === 'and' && goal.isQuantified ? goal.args : [goal]) {
      const guarded = implies(this.paths.here, part);
      if (guarded !== TRUE && !this.#assumed.has(guarded))
        this.obligations.push({
          kind,
          file,
          line,
          message,
          goal: forall(guarded.free, guarded),
          known: this.assumptions.length,
        });
      this.assume(part);
    }
  }

  /**
   * Requires `goal`, without which the code does something that the verifier does not support. `what` describes that.
   */
  requireInSubset(goal: Term, what: string): void {
    this.require(goal, what, this.cursor.line, 'subset');
  }

  get mayAsk(): boolean {
    return this.solver !== undefined && !this.isDry && this.symbols.bound.length === 0;
  }

  /** Whether a quick query shows the goal on the current path. False only means that it was not shown. */
  knows(goal: Term): boolean {
    if (goal === TRUE || goal === FALSE || !this.mayAsk) return goal === TRUE;
    const formulas = [...this.assumptions, this.paths.here, not(goal)];
    return this.solver?.ask({ formulas, effort: 'guess' }).status === 'unsat';
  }

  /** As `knows`, but always false inside a clause. */
  proves(goal: Term): boolean {
    return !this.paths.around && this.knows(goal);
  }

  /** Cuts `assumptions` and `obligations` to these lengths. */
  truncate(assumptions: number, obligations: number): void {
    this.assumptions.length = assumptions;
    this.obligations.length = obligations;
    this.#assumed = new Set(this.assumptions);
  }
}
