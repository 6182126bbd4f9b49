// Evaluates operators, with JavaScript's conversions between primitives. Converting an object is not supported.
import type { ClassDeclaration } from '../ir/declarations.js';
import { classOf, isPrimitive, isReference } from '../ir/types.js';
import {
  add,
  and,
  atMost,
  below,
  BOOL,
  bool,
  equal,
  FALSE,
  INT,
  int,
  ite,
  multiply,
  negate,
  not,
  ONE,
  or,
  subtract,
  symbol,
  type Term,
  TRUE,
  ZERO,
} from '../smt/terms.js';
import { areSameText, concatenate, isBefore, lengthOf, textOf } from './library/strings.js';
import type { Machine } from './machine/machine.js';
import type { Num } from './numbers/arithmetic.js';
import { floorDivide, remainder } from './numbers/exact.js';
import { raise } from './objects.js';
import { isInstance } from './typing.js';
import {
  bigintValue,
  booleanValue,
  choose,
  isMadeBy,
  isOfKind,
  NOTHING,
  numberValue,
  stringValue,
  type SymbolicValue,
  toVal,
  type ValueCase,
  whenAny,
} from './values.js';

const NUMERIC = ['undefined', 'null', 'boolean', 'number'];
const isNumeric = ({ atom }: ValueCase): boolean => NUMERIC.includes(atom.kind);
const isComparison = (operator: string): boolean => /^[<>]=?$/.test(operator);

export function truthy(m: Machine, value: SymbolicValue): Term {
  const test = ({ atom, term, num }: ValueCase): Term => {
    if (num) return not(or(m.numbers.isNaN(num), m.numbers.equals(num, m.numbers.constant(0))));
    if (!term) return FALSE;
    if (atom.kind === 'parameter')
      return and(symbol('truthy', BOOL, [term]), not(isMadeBy('v.undefined', term)), not(isMadeBy('v.null', term)));
    if (atom.kind === 'bigint' || atom.kind === 'string')
      return not(equal(atom.kind === 'string' ? lengthOf(m, term) : term, ZERO));
    return atom.kind === 'boolean' ? term : bool(isReference(atom));
  };
  return or(...value.map((each) => and(each.when, test(each))));
}

function sameCases(m: Machine, a: ValueCase, b: ValueCase): Term {
  if (a.atom.kind === 'parameter' || b.atom.kind === 'parameter') {
    const [x, y] = [a, b].map((each) => toVal(m.numbers, [each]));
    const numbers = [x, y].map((val) => m.numbers.fromVal(val));
    return ite(
      and(isMadeBy('v.number', x), isMadeBy('v.number', y)),
      m.numbers.equals(numbers[0], numbers[1]),
      equal(x, y),
    );
  }
  if (isReference(a.atom) ? !isReference(b.atom) : a.atom.kind !== b.atom.kind) return FALSE;
  if (a.lambda || b.lambda || a.view || b.view) throw m.cursor.unsupported('a comparison of callbacks or iterators');
  if (a.num && b.num) return m.numbers.equals(a.num, b.num);
  if (!a.term || !b.term) return TRUE;
  return a.atom.kind === 'string' ? areSameText(m, a.term, b.term) : equal(a.term, b.term);
}

export function strictlyEqual(m: Machine, a: SymbolicValue, b: SymbolicValue): Term {
  return or(...a.flatMap((x) => b.map((y) => and(x.when, y.when, sameCases(m, x, y)))));
}

/** The value as a Map, a Set and `includes` compare it: all NaNs are equal, and so are 0 and -0. */
export function keyOf(m: Machine, value: SymbolicValue): Term {
  const { numbers } = m;
  if (numbers.isFloat && value.some(({ atom }) => atom.kind === 'number' || atom.kind === 'parameter'))
    throw m.cursor.unsupported('a double as a key');
  const nan = numbers.constant(NaN);
  const canonical = (each: ValueCase): ValueCase => {
    if (each.num) return { ...each, num: numbers.choose(numbers.isNaN(each.num), nan, each.num) };
    if (!isOfKind(each, 'parameter')) return each;
    const isNan = and(isMadeBy('v.number', each.term), numbers.isNaN(numbers.fromVal(each.term)));
    return isNan === FALSE ? each : { ...each, term: ite(isNan, numbers.toVal(nan), each.term) };
  };
  return toVal(numbers, value.map(canonical));
}

function isNullish(value: SymbolicValue): Term {
  const test = (each: ValueCase): Term =>
    isOfKind(each, 'parameter')
      ? or(isMadeBy('v.undefined', each.term), isMadeBy('v.null', each.term))
      : bool(each.atom.kind === 'undefined' || each.atom.kind === 'null');
  return or(...value.map((each) => and(each.when, test(each))));
}

function looselyEqual(m: Machine, a: SymbolicValue, b: SymbolicValue): Term {
  const isNothing = (value: SymbolicValue): boolean => isNullish(value) === TRUE;
  const kinds = new Set(
    [...a, ...b]
      .filter((each) => !isNothing([{ ...each, when: TRUE }]))
      .map(({ atom }) => (isReference(atom) ? 'object' : atom.kind)),
  );
  if ((kinds.size > 1 || kinds.has('parameter')) && !isNothing(a) && !isNothing(b))
    throw m.cursor.unsupported('`==` between different types');
  return or(and(isNullish(a), isNullish(b)), strictlyEqual(m, a, b));
}

/** Converts to a number. Converting a string, a bigint or an object is not supported. */
export function toNumber(m: Machine, value: SymbolicValue): Num {
  const { numbers } = m;
  const others = value.filter((each) => !isNumeric(each));
  if (others.length > 0)
    m.proof.requireInSubset(
      not(or(...others.map(({ when }) => when))),
      `arithmetic on ${others[0].atom.kind === 'parameter' ? 'a type parameter' : `a ${others[0].atom.kind}`}`,
    );
  const defined = value.filter((each) => isNumeric(each) && each.atom.kind !== 'undefined');
  const numberOf = ({ num, term }: ValueCase): Num =>
    num ?? (term ? numbers.choose(term, numbers.constant(1), numbers.constant(0)) : numbers.constant(0));
  if (defined.length === 0) return numbers.constant(NaN);
  const merged = defined
    .slice(1)
    .reduce((rest, each) => numbers.choose(each.when, numberOf(each), rest), numberOf(defined[0]));
  return numbers.nanUnless(not(whenAny(value, ({ atom }) => atom.kind === 'undefined')), merged);
}

export function toText(m: Machine, each: ValueCase): SymbolicValue {
  if (each.atom.kind === 'string') return [each];
  if (!isPrimitive(each.atom)) return m.exclude('an object as text');
  const text = symbol('as text', INT, [toVal(m.numbers, [each])]);
  m.proof.axiom(below(ZERO, lengthOf(m, text)));
  return stringValue(text);
}

function compare(operator: string, less: (swapped: boolean) => Term, most: (swapped: boolean) => Term): SymbolicValue {
  return booleanValue((operator.length === 1 ? less : most)(operator[0] === '>'));
}

function onNumbers(m: Machine, operator: string, a: Num, b: Num): SymbolicValue {
  const { numbers } = m;
  if (!isComparison(operator)) return numberValue(numbers.binary(operator, a, b));
  return compare(
    operator,
    (swapped) => (swapped ? numbers.less(b, a) : numbers.less(a, b)),
    (swapped) => (swapped ? numbers.atMost(b, a) : numbers.atMost(a, b)),
  );
}

function onBigints(m: Machine, operator: string, a: Term, b: Term): SymbolicValue {
  if (isComparison(operator))
    return compare(
      operator,
      (swapped) => (swapped ? below(b, a) : below(a, b)),
      (swapped) => (swapped ? atMost(b, a) : atMost(a, b)),
    );
  if (operator === '+' || operator === '-' || operator === '*')
    return bigintValue({ '+': add, '-': subtract, '*': multiply }[operator](a, b));
  if (
    operator === '**' &&
    b.integer !== undefined &&
    b.integer >= 0n &&
    b.integer <= (a.integer === undefined ? 8n : 4096n)
  )
    return bigintValue(Array.from({ length: Number(b.integer) }, () => a).reduce(multiply, ONE));
  if (operator !== '/' && operator !== '%') return m.exclude(`\`${operator}\` on bigints`);
  const quotient = ite(equal(below(a, ZERO), below(b, ZERO)), floorDivide(a, b), negate(floorDivide(negate(a), b)));
  return m.paths.branch(
    equal(b, ZERO),
    () => raise(m, 'RangeError', 'a bigint is divided by zero'),
    () => bigintValue(operator === '/' ? quotient : remainder(a, b)),
  );
}

/** A bigint and a number are compared exactly. `isFirst` says that the bigint is on the left. */
function compareMixed(m: Machine, operator: string, big: Term, num: Num, isFirst: boolean): SymbolicValue {
  const { numbers } = m;
  const floor = numbers.floorOf(num);
  const zero = numbers.constant(0);
  const isFinite = numbers.isFinite(num);
  const isSame = and(numbers.isInteger(num), equal(big, floor));
  const isBelow = ite(isFinite, and(atMost(big, floor), not(isSame)), numbers.less(zero, num));
  const isAbove = ite(isFinite, below(floor, big), numbers.less(num, zero));
  const less = (swapped: boolean): Term => (swapped === isFirst ? isAbove : isBelow);
  return compare(operator, less, (swapped) => or(less(swapped), isSame));
}

function onCases(m: Machine, operator: string, a: ValueCase, b: ValueCase): SymbolicValue {
  const kinds = [a.atom.kind, b.atom.kind];
  if (isNumeric(a) && isNumeric(b)) return onNumbers(m, operator, toNumber(m, [a]), toNumber(m, [b]));
  if (operator === '+' && kinds.includes('string'))
    return m.paths.cases(toText(m, a), (x) =>
      m.paths.cases(toText(m, b), (y) => stringValue(concatenate(m, x.term!, y.term!))),
    );
  if (isOfKind(a, 'bigint') && isOfKind(b, 'bigint')) return onBigints(m, operator, a.term, b.term);
  if (isComparison(operator) && isOfKind(a, 'bigint') && b.num) return compareMixed(m, operator, a.term, b.num, true);
  if (isComparison(operator) && isOfKind(b, 'bigint') && a.num) return compareMixed(m, operator, b.term, a.num, false);
  if (isComparison(operator) && kinds.includes('undefined') && [a, b].every(({ atom }) => isPrimitive(atom)))
    return booleanValue(FALSE);
  if (!isComparison(operator) && kinds.includes('bigint') && (isNumeric(a) || isNumeric(b)))
    return raise(m, 'TypeError', 'a bigint is mixed with another type');
  if (!isComparison(operator) || !isOfKind(a, 'string') || !isOfKind(b, 'string'))
    return m.exclude(`\`${operator}\` on a ${kinds[0]} and a ${kinds[1]}`);
  const less = (swapped: boolean): Term => (swapped ? isBefore(m, b.term, a.term) : isBefore(m, a.term, b.term));
  return compare(operator, less, (swapped) => not(less(!swapped)));
}

export function applyBinary(m: Machine, operator: string, a: SymbolicValue, b: SymbolicValue): SymbolicValue {
  if (/^[=!]==?$/.test(operator)) {
    const isEqual = (operator.length === 3 ? strictlyEqual : looselyEqual)(m, a, b);
    return booleanValue(operator[0] === '!' ? not(isEqual) : isEqual);
  }
  if ([...a, ...b].every(isNumeric)) return onNumbers(m, operator, toNumber(m, a), toNumber(m, b));
  return m.paths.cases(a, (x) => m.paths.cases(b, (y) => onCases(m, operator, x, y)));
}

function typeName(m: Machine, each: ValueCase): SymbolicValue {
  const { atom } = each;
  const named = (name: string): SymbolicValue => stringValue(textOf(m, name));
  if (atom.kind === 'parameter') return m.exclude('`typeof` on a type parameter');
  if (isOfKind(each, 'opaque'))
    return choose(
      m.numbers,
      symbol('is callable', BOOL, [each.term]),
      named('function'),
      choose(m.numbers, symbol('is symbol', BOOL, [each.term]), named('symbol'), named('object')),
    );
  return named(atom.kind === 'function' || (isPrimitive(atom) && atom.kind !== 'null') ? atom.kind : 'object');
}

export function applyUnary(m: Machine, operator: string, value: SymbolicValue): SymbolicValue {
  if (operator === '!' || operator === 'void') return operator === '!' ? booleanValue(not(truthy(m, value))) : NOTHING;
  if (operator === 'typeof') return m.paths.cases(value, (each) => typeName(m, each));
  const { numbers } = m;
  const onNumber = (num: Num): Num => {
    if (operator === '++' || operator === '--') return numbers.binary(operator[0], num, numbers.constant(1));
    return operator === '~'
      ? numbers.binary('^', num, numbers.constant(-1))
      : operator === '-'
        ? numbers.negate(num)
        : num;
  };
  if (!value.some(({ atom }) => atom.kind === 'bigint')) return numberValue(onNumber(toNumber(m, value)));
  const onBigint = (term: Term): Term =>
    ({ '++': add(term, ONE), '--': subtract(term, ONE), '-': negate(term), '~': subtract(int(-1), term) })[operator] ??
    term;
  return m.paths.cases(value, (each) => {
    if (!isOfKind(each, 'bigint')) return numberValue(onNumber(toNumber(m, [each])));
    return operator === '+'
      ? raise(m, 'TypeError', 'a bigint is made a number with `+`')
      : bigintValue(onBigint(each.term));
  });
}

export function isInstanceOf(value: SymbolicValue, declaration: ClassDeclaration): Term {
  const test = ({ atom, term, isExact }: ValueCase): Term => {
    const own = classOf(atom);
    if (!term) return FALSE;
    if (own?.ancestors.includes(declaration)) return TRUE;
    if (atom.kind === 'parameter') return symbol(`holds ${declaration.shape.id}`, BOOL, [term]);
    const isUnrelated = own && !declaration.ancestors.includes(own);
    return isExact || isUnrelated || (atom.kind !== 'object' && atom.kind !== 'opaque')
      ? FALSE
      : isInstance(term, declaration);
  };
  return or(...value.map((each) => and(each.when, test(each))));
}
