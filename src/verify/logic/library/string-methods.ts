// Models the methods of strings.
import { STRING } from '../../ir/types.js';
import {
  add,
  and,
  atMost,
  below,
  between,
  bool,
  exists,
  implies,
  INT,
  int,
  ite,
  multiply,
  not,
  ONE,
  or,
  subtract,
  symbol,
  type Term,
  ZERO,
  equal,
} from '../../smt/terms.js';
import { sortOf } from '../heap.js';
import type { Machine } from '../machine/machine.js';
import { raise } from '../objects.js';
import { toNumber } from '../operators.js';
import { booleanValue, NOTHING, numberValue, soleTerm, stringValue, type SymbolicValue } from '../values.js';
import { arrayOf, boundIn, count, indexIn, newArray, orUndefined, search } from './arrays.js';
import { concatenate, fromUnit, lengthOf, occursAt, substring, textOf, unitAt } from './strings.js';

const SURE_LENGTH = 2 ** 28;

/** Models `repeat`, `padStart` and `padEnd`. Only the length of the result is known. */
function resized(
  m: Machine,
  text: Term,
  name: string,
  [given = NOTHING, filler]: SymbolicValue[],
): SymbolicValue | undefined {
  const num = m.numbers.round('trunc', toNumber(m, given));
  const length = lengthOf(m, text);
  const result = m.symbols.fresh(name, INT);
  const amount = ite(m.numbers.isNaN(num), ZERO, m.numbers.floorOf(num));
  const fillerText = soleTerm(filler, 'string');
  if (filler && !fillerText) return undefined;
  const isKept = fillerText ? equal(lengthOf(m, fillerText), ZERO) : bool(false);
  const size =
    name === 'repeat' ? multiply(length, amount) : ite(and(below(length, amount), not(isKept)), amount, length);
  const isValid = and(
    or(equal(size, length), below(size, int(SURE_LENGTH))),
    name === 'repeat' ? between(ZERO, amount, int(SURE_LENGTH)) : bool(true),
  );
  return m.paths.branch(
    isValid,
    () => (m.proof.assume(equal(lengthOf(m, result), size)), stringValue(result)),
    () =>
      m.paths.branch(
        below(amount, ZERO),
        () => raise(m, 'RangeError', 'a count is negative'),
        () => m.exclude('a string that may be too long'),
      ),
  );
}

function split(m: Machine, text: Term, separator: Term): SymbolicValue {
  const size = m.symbols.fresh('parts', INT);
  m.proof.assume(between(ite(equal(lengthOf(m, separator), ZERO), ZERO, ONE), size, add(lengthOf(m, text), int(2))));
  return newArray(m, arrayOf(STRING), size, m.symbols.fresh('items', sortOf('items')));
}

export function characterAt(m: Machine, text: Term, key: SymbolicValue): SymbolicValue {
  const [index, isInside] = indexIn(m, key, lengthOf(m, text));
  return orUndefined(m, isInside, () => stringValue(fromUnit(m, unitAt(m, text, index))));
}

function searchText(m: Machine, text: Term, name: string, part: Term): SymbolicValue | undefined {
  const length = lengthOf(m, text);
  const size = lengthOf(m, part);
  if (name === 'startsWith' || name === 'endsWith')
    return booleanValue(occursAt(m, text, part, name === 'startsWith' ? ZERO : subtract(length, size)));
  if (name === 'includes') return booleanValue(m.symbols.binding(INT, (k) => exists([k], occursAt(m, text, part, k))));
  if (name === 'split') return split(m, text, part);
  if (name === 'concat') return stringValue(concatenate(m, text, part));
  return name === 'indexOf'
    ? count(
        m,
        search(m, add(length, ONE), false, (k) => occursAt(m, text, part, k)),
        -1n,
      )
    : undefined;
}

export function callOnString(m: Machine, text: Term, name: string, args: SymbolicValue[]): SymbolicValue | undefined {
  const length = lengthOf(m, text);
  const [first, second] = args;
  if (name === 'charCodeAt' || name === 'charAt') {
    const num = m.numbers.round('trunc', toNumber(m, first ?? NOTHING));
    const index = ite(m.numbers.isNaN(num), ZERO, m.numbers.floorOf(num));
    const isInside = between(ZERO, index, length);
    const unit = unitAt(m, text, index);
    const known = m.proof.proves(isInside) ? bool(true) : isInside;
    return name === 'charAt'
      ? stringValue(ite(known, fromUnit(m, unit), textOf(m, '')))
      : numberValue(m.numbers.nanUnless(known, m.numbers.ofInteger(unit, [0n, 0xffffn])));
  }
  if (name === 'slice' || name === 'substring') {
    const from = boundIn(m, first, length, ZERO, name === 'slice');
    const to = boundIn(m, second, length, length, name === 'slice');
    const isSwapped = name === 'slice' ? bool(false) : below(to, from);
    return stringValue(substring(m, text, ite(isSwapped, to, from), ite(isSwapped, from, to)));
  }
  if (args.length === 0 && /^(?:trim|trimStart|trimEnd|toLowerCase|toUpperCase)$/.test(name)) {
    const result = symbol(name, INT, [text]);
    m.proof.axiom(implies(bool(name.startsWith('trim')), atMost(lengthOf(m, result), length)));
    return stringValue(result);
  }
  if (/^(?:repeat|padStart|padEnd)$/.test(name)) return resized(m, text, name, args);
  const part = args.length === 1 ? soleTerm(first, 'string') : undefined;
  return part && searchText(m, text, name, part);
}
