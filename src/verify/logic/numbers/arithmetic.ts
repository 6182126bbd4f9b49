// What a model of JavaScript's numbers offers. There are two: one of integers for most proofs, and one of IEEE doubles.
import type { Term } from '../../smt/terms.js';

export type IntegerRange = [low: bigint, high: bigint];

/** A symbolic number. The model of integers uses both terms; that of doubles keeps the double in `whole`. */
export interface Num {
  whole: Term;
  part: Term;
  /** If it is certainly no NaN, and its floor lies between these. */
  range?: IntegerRange;
  /** If it is a constant. */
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
  /** Its floor, which means something only if it is finite. */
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
  /** For what is true of every execution, on any path. */
  axiom(fact: Term): void;
  /** For what follows from a `range`, which holds only on the paths where its number is used. */
  assume(fact: Term): void;
  /** Whether it is worth asking, and then certain here. */
  proves(goal: Term): boolean;
  /** The result depends on something that the model does not keep, such as the sign of a zero. */
  noteIndeterminate(): void;
}
