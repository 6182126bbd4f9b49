// Models a string as an integer, ordered as the strings are. Its length and its code units are functions of that
// integer.
import {
  add,
  and,
  atMost,
  below,
  between,
  equal,
  forall,
  implies,
  INT,
  int,
  ite,
  not,
  ONE,
  or,
  subtract,
  symbol,
  type Term,
  ZERO,
} from '../../smt/terms.js';
import type { Machine } from '../machine/machine.js';

export const MAX_STRING = 2n ** 30n;
/** The solver is told the code units of a literal only up to this length. */
const MAX_SPELLED = 32;

const literals = new WeakMap<Machine, Map<string, Term>>();
const unitOf = (text: Term, index: Term): Term => symbol('code unit', INT, [text, index]);
const sizeOf = (text: Term): Term => symbol('string length', INT, [text]);
const EMPTY = symbol('""', INT);

export function literalsOf(m: Machine): Map<string, Term> {
  const known = literals.get(m) ?? new Map([['', EMPTY]]);
  literals.set(m, known);
  return known;
}

export function textOf(m: Machine, text: string): Term {
  const term = symbol(JSON.stringify(text), INT);
  for (const [other, its] of literalsOf(m).set(text, term))
    if (other !== text) m.proof.axiom(other < text ? below(its, term) : below(term, its));
  const units = Array.from({ length: text.length <= MAX_SPELLED ? text.length : 0 }, (_, i) =>
    equal(unitOf(term, int(i)), int(text.charCodeAt(i))),
  );
  m.proof.axiom(and(equal(sizeOf(term), int(text.length)), ...units));
  if (text.length === 1) m.proof.axiom(equal(term, fromUnit(m, int(text.charCodeAt(0)))));
  return term;
}

export function lengthOf(m: Machine, text: Term): Term {
  const size = sizeOf(text);
  m.proof.axiom(and(between(ZERO, size, int(MAX_STRING)), equal(equal(size, ZERO), equal(text, EMPTY))));
  return size;
}

export function unitAt(m: Machine, text: Term, index: Term): Term {
  m.proof.axiom(between(ZERO, unitOf(text, index), int(0x10000)));
  return unitOf(text, index);
}

export function fromUnit(m: Machine, unit: Term): Term {
  const text = symbol('character', INT, [unit]);
  m.proof.axiom(
    implies(between(ZERO, unit, int(0x10000)), and(equal(sizeOf(text), ONE), equal(unitOf(text, ZERO), unit))),
  );
  return text;
}

export function isBefore(m: Machine, a: Term, b: Term): Term {
  const x = unitOf(a, ZERO);
  const y = unitOf(b, ZERO);
  const areLetters = and(equal(sizeOf(a), ONE), equal(sizeOf(b), ONE));
  if (a.free.length + b.free.length === 0) m.proof.axiom(implies(areLetters, equal(below(a, b), below(x, y))));
  return below(a, b);
}

/**
 * The condition that two strings are equal. For a concatenation or substring, it adds that unequal strings differ at
 * some index.
 */
export function areSameText(m: Machine, a: Term, b: Term): Term {
  if (a !== b && [a, b].some(({ op }) => op === 'concatenation' || op === 'substring')) {
    const at = symbol('first difference', INT, [a, b]);
    const differ = and(between(ZERO, at, sizeOf(a)), not(equal(unitOf(a, at), unitOf(b, at))));
    m.proof.assume(or(equal(a, b), not(equal(lengthOf(m, a), lengthOf(m, b))), differ));
  }
  return equal(a, b);
}

/** Assumes the length and the code units of a string that is built from others. */
function spelled(m: Machine, text: Term, size: Term, unit: (index: Term) => Term): Term {
  m.proof.assume(equal(lengthOf(m, text), size));
  m.symbols.binding(INT, (k) =>
    m.proof.assume(forall([k], implies(between(ZERO, k, size), equal(unitOf(text, k), unit(k))))),
  );
  return text;
}

export function concatenate(m: Machine, a: Term, b: Term): Term {
  if (a === EMPTY || b === EMPTY) return a === EMPTY ? b : a;
  const text = symbol('concatenation', INT, [a, b]);
  const first = lengthOf(m, a);
  const second = lengthOf(m, b);
  m.proof.axiom(and(implies(equal(first, ZERO), equal(text, b)), implies(equal(second, ZERO), equal(text, a))));
  return spelled(m, text, add(first, second), (k) => ite(below(k, first), unitOf(a, k), unitOf(b, subtract(k, first))));
}

/** The caller has clamped the bounds to the string. */
export function substring(m: Machine, text: Term, from: Term, to: Term): Term {
  const part = symbol('substring', INT, [text, from, to]);
  m.proof.axiom(implies(and(equal(from, ZERO), equal(to, sizeOf(text))), equal(part, text)));
  return spelled(m, part, ite(atMost(from, to), subtract(to, from), ZERO), (k) => unitOf(text, add(from, k)));
}

export function occursAt(m: Machine, text: Term, part: Term, at: Term): Term {
  const size = lengthOf(m, part);
  const agrees = m.symbols.binding(INT, (k) =>
    forall([k], implies(between(ZERO, k, size), equal(unitOf(text, add(at, k)), unitOf(part, k)))),
  );
  return and(atMost(ZERO, at), atMost(add(at, size), lengthOf(m, text)), agrees);
}
