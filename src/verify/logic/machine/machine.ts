// Runs the intermediate form on symbols. Paths join as soon as they can and terms are shared, so the obligations are the
// function's weakest precondition in passive form, whose size follows that of the code.
import type { HintStore } from '../../hints.js';
import type { ClassDeclaration, FunctionDeclaration } from '../../ir/declarations.js';
import type { Expression, IrVariable } from '../../ir/nodes.js';
import { type Atom, type Bindings, substitute, type Type } from '../../ir/types.js';
import type { Solver } from '../../smt/solver.js';
import {
  and,
  bound,
  FALSE,
  forall,
  implies,
  INT,
  not,
  or,
  type Sort,
  symbol,
  type Term,
  TRUE,
  ZERO,
} from '../../smt/terms.js';
import { Unsupported } from '../../unsupported.js';
import type { Arithmetic, ArithmeticContext } from '../numbers/arithmetic.js';
import { Floats } from '../numbers/floats.js';
import { Heap, type HeapRegion } from '../heap.js';
import { Integers } from '../numbers/integers.js';
import { type Exit, join, mergeStates, type Evaluated, type PathState } from '../state.js';
import { type ValueCase, choose, type SymbolicValue } from '../values.js';
import type { SpaceBound } from '../../space/bounds.js';
import type { Module } from '../../ir/module.js';
import type { PolicyWatch } from '../watch.js';

export interface Obligation {
  /** `subset` is that the code does not do what the verifier has no model of. */
  kind: 'claim' | 'subset';
  file: string;
  line: number;
  message: string;
  goal: Term;
  /** How many of the assumptions come before it. */
  known: number;
}

/** What one proof needs to know of the others. */
export interface ProofLibrary {
  solver: Solver;
  notebook: HintStore;
  /** Whether it is proved to end, and to keep its contract. */
  isTotal(callee: FunctionDeclaration): boolean;
  /** Whether equal arguments give it equal results: it reads no clock, no random number and no sign of a zero. */
  isDeterminate(callee: FunctionDeclaration): boolean;
  /** Whether it calls code that has no contract. */
  isOpen(callee: FunctionDeclaration): boolean;
  boundOf(callee: FunctionDeclaration): SpaceBound | undefined;
}

export interface Mode {
  isFloat?: boolean;
  /** Loops are unrolled this often, and their invariants ignored. */
  unroll?: number;
  /** It is worth finding out whether the function ends. */
  mustEnd?: boolean;
  /** Nothing is asked of the solver. */
  isDry?: boolean;
  /** The policy that calls are held to. */
  watch?: PolicyWatch;
}

/** The function whose code or contract is being run. */
export interface CallFrame {
  declaration: FunctionDeclaration;
  bindings: Bindings;
  /** What `old` refers to. */
  entry: PathState;
  /** What its `return`s are expected to give. */
  resultType?: Type;
  isLambda?: boolean;
  /** The functions whose bodies have been entered. */
  stack: FunctionDeclaration[];
}

export interface Seen {
  object: Term;
  class: ClassDeclaration;
  when: Term;
}

export type MachineMark = [
  serial: number,
  assumptions: number,
  obligations: number,
  exits: number,
  writes: number,
  seen: number,
];

export class Machine implements ArithmeticContext {
  readonly numbers: Arithmetic;
  readonly assumptions: Term[] = [];
  readonly obligations: Obligation[] = [];
  /** What the code has written to, and the objects with invariants that it has met. */
  readonly writes: HeapRegion[] = [];
  readonly seen: Seen[] = [];
  /** The keys that have been looked up in collections, which a counterexample has to decide. */
  readonly keys = new Set<Term>();
  /** The objects whose constructors are running, and those whose containers have been read. */
  readonly blanks = new Map<Term, Atom>();
  readonly holders = new Set<Term>();
  /** In a dry run: the types that each expression has had. */
  readonly observed = new Map<Expression, Type>();
  /** The module whose variables are getting their first values, so that its invariants do not hold yet. */
  unborn: Module | undefined;
  /** What the proof speaks for: the function's parameters, with `this` first. */
  inputs: SymbolicValue[] = [];
  /** How many of the assumptions are those that the proof begins with. */
  premises = 0;
  readonly callees = new Set<FunctionDeclaration>();
  /** What the proof has found out besides its obligations. */
  readonly notes = { isOpen: false, mayDiverge: false, isIndeterminate: false };
  /** The paths that unrolling has left out. */
  readonly cuts: Term[] = [];
  state: PathState;
  exits: Exit[] = [];
  frame: CallFrame;
  /** The state that the function under proof began in, and what it may write to. */
  start: PathState;
  permitted: HeapRegion[][] = [];
  file: string;
  line: number;
  serial = 0;
  isDry: boolean;
  /** Set while a clause is evaluated: the path of the code around it. */
  around: Term | undefined;
  variables: Term[] = [];
  /** Set in ghost code: the objects that it has made. */
  ghosts: Set<Term> | undefined;
  readonly ghostObjects = new Set<Term>();
  /** For `inplace`: an object that stands for any. */
  tracked: Term | undefined;
  /** The async calls whose results are awaited at once. */
  readonly awaited = new Set<object>();
  /** The clauses that are being evaluated around this one, and must not be entered again. */
  busy: object[] = [];
  #known = new Set<Term>();

  constructor(
    readonly root: FunctionDeclaration,
    readonly library: ProofLibrary,
    public mode: Mode,
  ) {
    this.numbers = mode.isFloat ? new Floats(this) : new Integers(this);
    this.isDry = mode.isDry ?? false;
    this.file = root.module.name;
    this.line = root.facts.line;
    const next = this.fresh('next', INT);
    const heap = this.unknownHeap(next);
    this.start = this.state = {
      path: TRUE,
      locals: new Map(),
      heap,
      next,
      cells: ZERO,
      shares: ZERO,
      phase: ZERO,
      boundary: { heap, next },
    };
    this.frame = { declaration: root, bindings: new Map(), entry: this.state, stack: [root] };
  }

  /** Under a quantifier, it may differ for each value of the bound variables. */
  fresh(name: string, sort: Sort): Term {
    this.serial += 1;
    return symbol(`${name}!${this.serial}`, sort, this.variables, this.serial);
  }

  unknownHeap(next: Term): Heap {
    return Heap.unknown((this.serial += 1), next);
  }

  /** Runs `action` with one more bound variable. */
  binding<T>(sort: Sort, action: (variable: Term) => T): T {
    const outer = this.variables;
    const variable = bound(`k${(this.serial += 1)}`, sort);
    this.variables = [...outer, variable];
    try {
      return action(variable);
    } finally {
      this.variables = outer;
    }
  }

  update(changes: Partial<PathState>): void {
    this.state = { ...this.state, ...changes };
  }

  assign(variable: IrVariable, value: SymbolicValue): void {
    if (value.some(({ lambda, view }) => lambda || view))
      throw this.unsupported('an iterator in a variable, or a callback in one that is no constant');
    this.update({ locals: new Map(this.state.locals).set(variable, value) });
  }

  typeOf(type: Type): Type {
    return substitute(type, this.frame.bindings);
  }

  get here(): Term {
    return and(this.around ?? TRUE, this.state.path);
  }

  axiom(fact: Term): void {
    const closed = forall(fact.free, fact);
    if (closed !== TRUE && this.#known.size < this.#known.add(closed).size) this.assumptions.push(closed);
  }

  assume(fact: Term): void {
    this.axiom(implies(this.here, fact));
  }

  /** For what holds of a value wherever it can be read. One that no bound variable is in needs no quantifier. */
  assumeOfRead(fact: Term): void {
    const { here } = this;
    const guards = here.op === 'and' ? here.args : [here];
    this.axiom(implies(fact.free.length > 0 ? here : and(...guards.filter(({ free }) => free.length === 0)), fact));
  }

  /** Clauses have no obligations of their own, but must stay inside the subset too. */
  require(
    goal: Term,
    message: string,
    at: number | { file: string; line: number } = this.line,
    kind: Obligation['kind'] = 'claim',
  ): void {
    if (this.around && kind === 'claim') return;
    const { file, line } = typeof at === 'number' ? { file: this.file, line: at } : at;
    for (const part of goal.op === 'and' && goal.isQuantified ? goal.args : [goal]) {
      const guarded = implies(this.here, part);
      if (guarded !== TRUE && !this.#known.has(guarded))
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

  /** The code must not get here. */
  exclude(what: string): SymbolicValue {
    this.require(FALSE, what, this.line, 'subset');
    this.update({ path: FALSE });
    return [];
  }

  unsupported(what: string): Unsupported {
    return new Unsupported(what, this.line, this.file);
  }

  get mayAsk(): boolean {
    return !this.isDry && this.variables.length === 0 && !this.mode.isFloat && this.mode.unroll === undefined;
  }

  proves(goal: Term): boolean {
    return !this.around && this.knows(goal);
  }

  knows(goal: Term): boolean {
    if (goal === TRUE || goal === FALSE || !this.mayAsk) return goal === TRUE;
    return (
      this.library.solver.ask({ formulas: [...this.assumptions, this.here, not(goal)], effort: 'guess' }).status ===
      'unsat'
    );
  }

  isIndeterminate(): void {
    this.notes.isIndeterminate = true;
  }

  leave(kind: Exit['kind'], value: SymbolicValue, rest: Partial<Exit> = {}): SymbolicValue {
    if (this.state.path !== FALSE) this.exits.push({ kind, value, state: this.state, line: this.line, ...rest });
    this.update({ path: FALSE });
    return [];
  }

  branch(test: Term, ifTrue: () => SymbolicValue, ifFalse: () => SymbolicValue): SymbolicValue {
    const before = this.state;
    const yes = and(before.path, test);
    const no = and(before.path, not(test));
    if (before.path === FALSE) return [];
    if (yes === FALSE || no === FALSE) return yes === FALSE ? ifFalse() : ifTrue();
    const take = (path: Term, action: () => SymbolicValue): Evaluated => {
      this.state = { ...before, path };
      return { value: action(), state: this.state };
    };
    const a = take(yes, ifTrue);
    const b = take(no, ifFalse);
    if (a.state.path === FALSE || b.state.path === FALSE) return this.adopt(a.state.path === FALSE ? b : a);
    const path = a.state.path === yes && b.state.path === no ? before.path : or(a.state.path, b.state.path);
    this.state = mergeStates(this.numbers, test, a.state, b.state, path);
    return choose(this.numbers, test, a.value, b.value);
  }

  adopt({ state, value }: Evaluated): SymbolicValue {
    this.state = state;
    return value;
  }

  /** Runs `action` for each case that the value may be in. */
  cases([first, ...others]: SymbolicValue, action: (each: ValueCase) => SymbolicValue): SymbolicValue {
    if (!first || this.state.path === FALSE) return [];
    const run = (): SymbolicValue => action({ ...first, when: TRUE });
    return others.length === 0 ? run() : this.branch(first.when, run, () => this.cases(others, action));
  }

  /** Runs `action`, and takes out the exits that pass the test. */
  catching(test: (exit: Exit) => boolean, action: () => void): Exit[] {
    const count = this.exits.length;
    action();
    const added = this.exits.splice(count);
    this.exits.push(...added.filter((exit) => !test(exit)));
    return added.filter(test);
  }

  /** Goes on from the present state and from the exits alike. */
  rejoin(exits: Evaluated[], value: SymbolicValue = []): SymbolicValue {
    return this.adopt(join(this.numbers, [{ state: this.state, value }, ...exits]));
  }

  /** Runs `action` on another state, and forgets what it does. What it finds out about terms stays. */
  aside<T>(state: Partial<PathState>, action: () => T, given: Term = TRUE): T {
    const { state: outer, exits, around, frame, file, line } = this;
    Object.assign(this, { around: and(this.here, given), state: { ...outer, ...state, path: TRUE }, exits: [] });
    try {
      return action();
    } finally {
      Object.assign(this, { state: outer, exits, around, frame, file, line });
    }
  }

  mark(): MachineMark {
    return [
      this.serial,
      this.assumptions.length,
      this.obligations.length,
      this.exits.length,
      this.writes.length,
      this.seen.length,
    ];
  }

  rewind(mark: MachineMark): void {
    [
      this.serial,
      this.assumptions.length,
      this.obligations.length,
      this.exits.length,
      this.writes.length,
      this.seen.length,
    ] = mark;
    this.#known = new Set(this.assumptions);
    for (const holder of this.holders) if (holder.newest > this.serial) this.holders.delete(holder);
  }
}
