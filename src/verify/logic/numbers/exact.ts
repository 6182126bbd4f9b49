// Exact operations on the solver's integers, for bigints and for the doubles that are integers.
import { and, atMost, below, INT, int, ite, negate, type Term, theory, ZERO } from '../../smt/terms.js';

/** Every integer up to this size is a double. */
export const EXACT = 2n ** 53n;

export const within = (term: Term, limit: bigint): Term => and(atMost(int(-limit), term), atMost(term, int(limit)));

/** The absolute value. */
export function magnitude(term: Term): Term {
  if (term.integer === undefined) return ite(atMost(ZERO, term), term, negate(term));
  return int(term.integer < 0n ? -term.integer : term.integer);
}

/** Divides and rounds towards minus infinity. SMT-LIB's `div` does that only for a positive divisor. */
export function floorDivide(a: Term, b: Term): Term {
  return ite(below(ZERO, b), theory('div', INT, a, b), theory('div', INT, negate(a), negate(b)));
}

/** JavaScript's `%`, whose result has the sign of the dividend. */
export function remainder(a: Term, b: Term): Term {
  const modulo = (term: Term): Term => theory('mod', INT, term, magnitude(b));
  return ite(atMost(ZERO, a), modulo(a), negate(modulo(negate(a))));
}
