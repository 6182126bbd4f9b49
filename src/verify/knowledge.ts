// Works out what one proof needs to know about other functions, such as whether they end, and caches the answers.
import { hintKey, type HintStore } from './hints.js';
import type { FunctionDeclaration } from './ir/declarations.js';
import type { ProofLibrary, Machine } from './logic/machine/machine.js';
import type { Obligation } from './logic/machine/proof.js';
import { obligationsOf } from './logic/obligations.js';
import type { Effort, Query, Solver } from './smt/solver.js';
import { not, relevantTo, type Term } from './smt/terms.js';
import { Amortisation, type SpaceBound } from './space/bounds.js';
import { CELLS, NoBound, type Prices } from './space/budget.js';
import { minimise } from './space/simplex.js';
import { Unsupported } from './unsupported.js';

type Summary = Machine['notes'];

/**
 * The query that is unsatisfiable if the obligation holds. With IEEE doubles it keeps only relevant, unquantified
 * facts, or Z3 is too slow.
 */
export function queryFor({ proof, mode }: Machine, { goal, known }: Obligation, effort: Effort): Query {
  const facts = proof.assumptions.slice(0, known);
  const parts = (fact: Term): Term[] => (fact.op === 'and' ? fact.args : [fact]);
  const given = mode.isFloat
    ? relevantTo(
        goal,
        facts.flatMap(parts).filter(({ isQuantified }) => !isQuantified),
      )
    : facts;
  return { formulas: [...given, not(goal)], effort, isFloat: mode.isFloat };
}

/** Runs `action`, and returns undefined if it meets code that the verifier does not support. */
export function attempted<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof Unsupported) return undefined;
    throw error;
  }
}

export class Knowledge implements ProofLibrary {
  readonly #total = new Map<FunctionDeclaration, boolean>();
  readonly #summaries = new Map<FunctionDeclaration, Summary | 'pending'>();
  readonly #bounds = new Map<FunctionDeclaration, SpaceBound | undefined>();

  constructor(
    readonly solver: Solver,
    readonly hintStore: HintStore,
  ) {}

  /**
   * Whether a call may run unknown code, never end, or vary for equal arguments. For code that the verifier does not
   * support, all three are assumed.
   */
  #summaryOf(callee: FunctionDeclaration): Summary {
    const known = this.#summaries.get(callee);
    if (known) return known === 'pending' ? { isOpen: false, isIndeterminate: false, mayDiverge: false } : known;
    const isOutermost = ![...this.#summaries.values()].includes('pending');
    this.#summaries.set(callee, 'pending');
    let summary: Summary = { isOpen: true, isIndeterminate: true, mayDiverge: true };
    try {
      const takesCode = callee.parameters().passed.some(({ type }) => type.some(({ kind }) => kind === 'function'));
      summary = callee.body()
        ? obligationsOf(callee, this, { isDry: true }).notes
        : { isOpen: takesCode, isIndeterminate: false, mayDiverge: false };
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
    } finally {
      // Inside a cycle of calls the summary may be incomplete, so it is not cached.
      if (isOutermost || !callee.reach().has(callee)) this.#summaries.set(callee, summary);
      else this.#summaries.delete(callee);
    }
    return summary;
  }

  overridesOf(callee: FunctionDeclaration): FunctionDeclaration[] {
    return callee.module.project.functions().filter(({ layers }) => layers.includes(callee));
  }

  isOpen = (callee: FunctionDeclaration): boolean =>
    this.overridesOf(callee).some((each) => this.#summaryOf(each).isOpen);
  isDeterminate = (callee: FunctionDeclaration): boolean =>
    this.overridesOf(callee).every((each) => !this.#summaryOf(each).isIndeterminate);

  isTotal(callee: FunctionDeclaration): boolean {
    const known = this.#total.get(callee);
    if (known !== undefined) return known;
    this.#total.set(callee, false);
    const endsRightly = (each: FunctionDeclaration): boolean => {
      const m = each.body() && attempted(() => obligationsOf(each, this, { mustEnd: true }));
      return (
        !each.body() ||
        (m !== undefined && !m.notes.mayDiverge && this.open(m, 'full', this.open(m, 'quick')).length === 0)
      );
    };
    const isTotal = this.overridesOf(callee).every(endsRightly);
    this.#total.set(callee, isTotal);
    return isTotal;
  }

  #holds(m: Machine, obligation: Obligation, effort: Effort): boolean {
    return this.solver.ask(queryFor(m, obligation, effort)).status === 'unsat';
  }

  /** The obligations that the solver does not prove with this effort. */
  open(m: Machine, effort: Effort, among = m.proof.obligations): Obligation[] {
    // After full effort, the first obligation that fails decides the verdict, so the rest are not tried.
    if (effort !== 'full') return among.filter((obligation) => !this.#holds(m, obligation, effort));
    const first = among.findIndex((obligation) => !this.#holds(m, obligation, effort));
    return first < 0 ? [] : among.slice(first);
  }

  boundOf(callee: FunctionDeclaration): SpaceBound | undefined {
    if (!this.#bounds.has(callee)) this.#bounds.set(callee, this.infer(callee, CELLS));
    return this.#bounds.get(callee);
  }

  /**
   * Infers a bound on what the function allocates. If the hints have the coefficients, they are only checked, without
   * the solver.
   */
  infer(callee: FunctionDeclaration, prices: Prices): SpaceBound | undefined {
    try {
      const analysis = new Amortisation(
        callee,
        (each) => (each.body() ? obligationsOf(each, this, { isDry: true }).observed : undefined),
        prices,
      );
      const key = `${hintKey(callee)}, ${prices.unit}`;
      const given = this.hintStore.given?.coefficients;
      const solution = given ? given[key]?.map(BigInt) : minimise(this.solver, analysis.program, analysis.objectives);
      if (solution) this.hintStore.note('coefficients', key, solution.map(String));
      return solution && analysis.boundFrom(solution);
    } catch (error) {
      if (error instanceof NoBound || error instanceof Unsupported) return undefined;
      throw error;
    }
  }
}
