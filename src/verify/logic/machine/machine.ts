// The state of one symbolic execution, which is called `m` everywhere. Paths merge as soon as they can and terms are
// shared, so the formulas grow with the length of the code and not with its number of paths.
import type { HintStore } from '../../hints.js';
import type { FunctionDeclaration } from '../../ir/declarations.js';
import type { Module } from '../../ir/module.js';
import type { Expression } from '../../ir/nodes.js';
import type { Type } from '../../ir/types.js';
import type { Solver } from '../../smt/solver.js';
import { and, FALSE, INT, type Term, TRUE, ZERO } from '../../smt/terms.js';
import type { SpaceBound } from '../../space/bounds.js';
import type { Arithmetic, ArithmeticContext } from '../numbers/arithmetic.js';
import { Floats } from '../numbers/floats.js';
import { Integers } from '../numbers/integers.js';
import type { PathState } from '../state.js';
import type { SymbolicValue } from '../values.js';
import type { PolicyWatch } from '../watch.js';
import { Cursor } from './cursor.js';
import { ObjectLog } from './object-log.js';
import { Paths } from './paths.js';
import { Proof } from './proof.js';
import { Symbols } from './symbols.js';

/** The solver, the hints, and what one proof needs to know about other functions. */
export interface ProofLibrary {
  solver: Solver;
  hintStore: HintStore;
  /** Whether the function is proved to end, and to keep its contract. */
  isTotal(callee: FunctionDeclaration): boolean;
  /** Whether equal arguments give equal results: the function reads no clock, no random number and no sign of a zero. */
  isDeterminate(callee: FunctionDeclaration): boolean;
  /** Whether the function calls code that has no contract. */
  isOpen(callee: FunctionDeclaration): boolean;
  boundOf(callee: FunctionDeclaration): SpaceBound | undefined;
}

/** The options of one symbolic execution. */
export interface Mode {
  /** Model numbers as IEEE doubles instead of pairs of integers. */
  isFloat?: boolean;
  /** Unroll each loop this many times, and ignore its invariants. */
  unroll?: number;
  /** Also try to show that the function ends. */
  mustEnd?: boolean;
  /** Only explore the code, and ask the solver nothing. */
  isDry?: boolean;
  /** The policy that calls have to follow. */
  watch?: PolicyWatch;
}

/** A point that `rewind` can go back to: the serial of the latest symbol, and the length of each list. */
export interface MachineMark {
  serial: number;
  assumptions: number;
  obligations: number;
  exits: number;
  writes: number;
  seen: number;
}

export class Machine {
  readonly symbols = new Symbols();
  readonly objects = new ObjectLog();
  readonly numbers: Arithmetic;
  readonly cursor: Cursor;
  readonly paths: Paths;
  readonly proof: Proof;

  /** The state in which `root` was called. */
  start: PathState;
  /** The values of its parameters, with `this` first. */
  inputs: SymbolicValue[] = [];
  /** The module whose variables are getting their first values. Its invariants do not hold yet. */
  startingModule: Module | undefined;
  /** The classes, modules and pure functions whose clauses are being evaluated, so that they are not entered again. */
  evaluating: object[] = [];
  /** The calls whose promises are awaited at once. */
  readonly awaited = new Set<Expression>();

  /** The functions whose contracts the proof relies on. */
  readonly callees = new Set<FunctionDeclaration>();
  /** Whether the code calls unknown code, may never end, or may give different results for equal arguments. */
  readonly notes = { isOpen: false, mayDiverge: false, isIndeterminate: false };
  /** With `isDry`: the types that each expression has had. */
  readonly observed = new Map<Expression, Type>();

  constructor(
    readonly root: FunctionDeclaration,
    readonly library: ProofLibrary,
    public mode: Mode,
  ) {
    const context: ArithmeticContext = {
      fresh: (name, sort) => this.symbols.fresh(name, sort),
      axiom: (fact) => this.proof.axiom(fact),
      assume: (fact) => this.proof.assume(fact),
      proves: (goal) => this.proof.proves(goal),
      noteIndeterminate: () => void (this.notes.isIndeterminate = true),
    };
    const next = this.symbols.fresh('next', INT);
    const heap = this.symbols.unknownHeap(next);
    const solver = mode.isFloat || mode.unroll !== undefined ? undefined : library.solver;
    this.start = {
      path: TRUE,
      locals: new Map(),
      heap,
      next,
      cells: ZERO,
      shares: ZERO,
      phase: ZERO,
      boundary: { heap, next },
    };
    this.numbers = mode.isFloat ? new Floats(context) : new Integers(context);
    this.cursor = new Cursor(root, this.start);
    this.paths = new Paths(this.start, this.numbers, this.cursor);
    this.proof = new Proof(solver, this.symbols, this.paths, this.cursor);
    this.proof.isDry = mode.isDry ?? false;
  }

  /** Requires that the code never gets here, since the verifier does not support `what`. */
  exclude(what: string): SymbolicValue {
    this.proof.requireInSubset(FALSE, what);
    this.paths.update({ path: FALSE });
    return [];
  }

  /**
   * Runs `action` as a clause runs: on a copy of the state with these changes, where `given` holds. Its effects and exits
   * are dropped afterwards, but its assumptions stay.
   */
  aside<T>(changes: Partial<PathState>, action: () => T, given: Term = TRUE): T {
    const { paths, cursor } = this;
    const { state, exits, around } = paths;
    const { frame, file, line } = cursor;
    paths.around = and(paths.here, given);
    paths.state = { ...state, ...changes, path: TRUE };
    paths.exits = [];
    try {
      return action();
    } finally {
      Object.assign(paths, { state, exits, around });
      Object.assign(cursor, { frame, file, line });
    }
  }

  mark(): MachineMark {
    return {
      serial: this.symbols.serial,
      assumptions: this.proof.assumptions.length,
      obligations: this.proof.obligations.length,
      exits: this.paths.exits.length,
      writes: this.objects.writes.length,
      seen: this.objects.seen.length,
    };
  }

  /** Drops all that was recorded since the mark. The caller restores the state. */
  rewind(mark: MachineMark): void {
    this.symbols.serial = mark.serial;
    this.paths.exits.length = mark.exits;
    this.proof.truncate(mark.assumptions, mark.obligations);
    this.objects.truncate(mark.writes, mark.seen, mark.serial);
  }
}
