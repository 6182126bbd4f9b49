// The interface of a model of JavaScript's numbers. `Integers` serves most proofs, and `Floats` is exact but slow.
import type { Term } from '../../smt/terms.js';

export type IntegerRange = [low: bigint, high: bigint];

/**
 * A symbolic number. `Integers` keeps the floor in `whole` and the fraction's rank in `part`. `Floats` keeps the double
 * in `whole`.
 */
export interface Num {
  whole: Term;
  part: Term;
  /** Set if it is certainly not NaN, and its floor lies in this range. */
  range?: IntegerRange;
  /** Set if it is a constant. */
  value?: number;
}

export type Rounding = 'floor' | 'ceil' | 'trunc' | 'round';

export interface Arithmetic {
  isFloat: boolean;
  constant(value: number): Num;
  fresh(name: string): Num;
  choose(test: Term, a: Num, b: Num): Num;
  /** The same number, or NaN unless `test` holds. */
  nanUnless(test: Term, a: Num): Num;
  /** `term` must be an integer of at most 2^53. */
  ofInteger(term: Term, range?: Num['range']): Num;
  /** The floor of `a`, which means something only if `a` is finite. */
  floorOf(a: Num): Term;
  less(a: Num, b: Num): Term;
  atMost(a: Num, b: Num): Term;
  equals(a: Num, b: Num): Term;
  /** As `Object.is`. */
  isSame(a: Num, b: Num): Term;
  isNaN(a: Num): Term;
  isFinite(a: Num): Term;
  isInteger(a: Num): Term;
  negate(a: Num): Num;
  abs(a: Num): Num;
  extreme(which: 'min' | 'max', a: Num, b: Num): Num;
  round(how: Rounding, a: Num): Num;
  binary(operator: string, a: Num, b: Num): Num;
  toVal(a: Num): Term;
  fromVal(val: Term): Num;
}

/** What arithmetic needs of the proof that it is part of. */
export interface ArithmeticContext {
  fresh(name: string, sort: string): Term;
  /** Assumes a fact on every path. */
  axiom(fact: Term): void;
  /** Assumes a fact on the current path only, as is needed for one that follows from a `range`. */
  assume(fact: Term): void;
  /** Whether a quick query shows that the goal holds here. */
  proves(goal: Term): boolean;
  /** Records that a result depends on something that the model leaves out, such as the sign of a zero. */
  noteIndeterminate(): void;
}
