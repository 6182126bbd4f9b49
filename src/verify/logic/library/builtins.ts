// Models JavaScript's built-in functions, such as `Math.floor`, `Number.isInteger` and `new Map`.
import type { Expression } from '../../ir/nodes.js';
import { ANY, argumentsOf, type Atom, isPrimitive, NUMBER, type Type, STRING } from '../../ir/types.js';
import { and, atMost, bool, filled, INT, int, ite, or, type Term } from '../../smt/terms.js';
import { evaluate } from '../expressions.js';
import { joined } from '../literals.js';
import type { Machine } from '../machine/machine.js';
import type { Num } from '../numbers/arithmetic.js';
import { EXACT, within } from '../numbers/exact.js';
import { allocate, initialise, raise } from '../objects.js';
import { strictlyEqual, toNumber, toText, truthy } from '../operators.js';
import { conform, freshValue, hasForm } from '../typing.js';
import {
  bigintValue,
  booleanValue,
  isOfKind,
  NOTHING,
  numberValue,
  type SymbolicValue,
  toVal,
  typeOfValue,
  type ValueCase,
  whenAny,
} from '../values.js';
import { awaitAll, promiseOf, callUnknown } from '../waiting.js';
import { arrayOf, count, expectedItems, indexIn, lengthFrom, newArray } from './arrays.js';
import { mapped } from './callbacks.js';
import { callOnCollection, copyInto, newCollection } from './collections.js';

type Builtin = Extract<Expression, { kind: 'builtin' }>;

const testOf = (value: SymbolicValue, test: (num: Num) => Term): SymbolicValue =>
  booleanValue(or(...value.flatMap(({ when, num }) => (num ? and(when, test(num)) : []))));

function squareRoot(m: Machine, a: Num): Num {
  const { numbers } = m;
  const root = numbers.fresh('root');
  const zero = numbers.constant(0);
  m.proof.assume(ite(numbers.atMost(zero, a), numbers.atMost(zero, root), numbers.isNaN(root)));
  return root;
}

function math(m: Machine, name: string, nums: Num[]): Num | undefined {
  const { numbers } = m;
  const [a = numbers.constant(NaN), b = numbers.constant(NaN), zero = numbers.constant(0)] = nums.slice(0, 2);
  if (name === 'floor' || name === 'ceil' || name === 'trunc' || name === 'round') return numbers.round(name, a);
  if (name === 'min' || name === 'max')
    return nums.length > 0
      ? nums.reduce((x, y) => numbers.extreme(name, x, y))
      : numbers.constant(name === 'min' ? Infinity : -Infinity);
  if (name === 'sign')
    return numbers.choose(
      numbers.less(zero, a),
      numbers.constant(1),
      numbers.choose(numbers.less(a, zero), numbers.constant(-1), a),
    );
  if (name === 'abs' || name === 'sqrt') return name === 'abs' ? numbers.abs(a) : squareRoot(m, a);
  if (name === 'pow') return numbers.binary('**', a, b);
  const result = numbers.fresh(name);
  m.notes.isIndeterminate = true;
  if (name === 'random') m.proof.assume(and(numbers.atMost(zero, result), numbers.less(result, numbers.constant(1))));
  return Object.hasOwn(Math, name) ? result : undefined;
}

function convert(m: Machine, name: string, each: ValueCase): SymbolicValue {
  const { numbers } = m;
  if (name === 'String')
    return each.atom.kind === 'opaque' && !m.paths.around ? callUnknown(m, [[each]], STRING) : toText(m, each);
  if (name === 'Number' && isOfKind(each, 'bigint'))
    return numberValue(
      numbers.choose(within(each.term, EXACT), numbers.ofInteger(each.term), numbers.fresh('rounded')),
    );
  if (name === 'Number')
    return each.atom.kind === 'string' ? freshValue(m, 'parsed', NUMBER) : numberValue(toNumber(m, [each]));
  const { num } = each;
  if (!num) return each.atom.kind === 'bigint' ? [each] : m.exclude('`BigInt` of anything but a number');
  return m.paths.branch(
    numbers.isInteger(num),
    () => bigintValue(numbers.floorOf(num)),
    () => raise(m, 'RangeError', '`BigInt` is given no integer'),
  );
}

function sameValue(m: Machine, a: SymbolicValue, b: SymbolicValue): Term {
  const isNumber = ({ num, atom }: ValueCase): boolean => num !== undefined || atom.kind === 'parameter';
  if ([...a, ...b].some(({ atom }) => atom.kind === 'parameter'))
    throw m.cursor.unsupported('`Object.is` on a type parameter');
  const numbers = a.flatMap((x) =>
    b.flatMap((y) => (x.num && y.num ? and(x.when, y.when, m.numbers.isSame(x.num, y.num)) : [])),
  );
  return or(
    ...numbers,
    strictlyEqual(
      m,
      a.filter((each) => !isNumber(each)),
      b,
    ),
  );
}

function isArray(m: Machine, each: ValueCase): SymbolicValue {
  const { atom } = each;
  if (atom.kind === 'parameter') return m.exclude('`Array.isArray` on a type parameter');
  if (isOfKind(each, 'opaque')) return booleanValue(hasForm(each.term, 'array'));
  return booleanValue(bool(atom.kind === 'array' || (atom.kind === 'object' && atom.shape.isTuple === true)));
}

function onValues(m: Machine, name: string, args: SymbolicValue[]): SymbolicValue | undefined {
  const { numbers } = m;
  const [first = NOTHING, second = NOTHING] = args;
  const limit = numbers.constant(Number.MAX_SAFE_INTEGER);
  switch (name) {
    case 'Number.isSafeInteger':
      return testOf(first, (num) =>
        and(numbers.isInteger(num), numbers.atMost(numbers.negate(limit), num), numbers.atMost(num, limit)),
      );
    case 'Number.isInteger':
      return testOf(first, numbers.isInteger);
    case 'Number.isFinite':
      return testOf(first, numbers.isFinite);
    case 'Number.isNaN':
      return testOf(first, numbers.isNaN);
    case 'isFinite':
    case 'isNaN':
      return booleanValue(numbers[name](toNumber(m, first)));
    case 'Number':
    case 'BigInt':
    case 'String':
      return args.length === 1 ? m.paths.cases(first, (each) => convert(m, name, each)) : undefined;
    case 'Boolean':
      return booleanValue(truthy(m, first));
    case 'Object.is':
      return booleanValue(sameValue(m, first, second));
    case 'Array.isArray':
      return m.paths.cases(first, (each) => isArray(m, each));
    case 'Promise.resolve':
      return first.every(({ atom }) => isPrimitive(atom)) ? promiseOf(m, first) : undefined;
    case 'parseInt':
    case 'parseFloat':
    case 'Number.parseInt':
    case 'Number.parseFloat':
      return args.flat().every(({ atom }) => atom.kind === 'string' || atom.kind === 'number')
        ? freshValue(m, 'parsed', NUMBER)
        : undefined;
    case 'Date.now':
      return timeOfDay(m);
    case 'fresh':
      return booleanValue(
        or(
          ...first.flatMap(({ when, atom, term }) =>
            term && 'args' in atom ? and(when, atMost(m.cursor.frame.entry.next, term)) : [],
          ),
        ),
      );
    case 'Error':
      if (args.length > 1 && second !== NOTHING && whenAny(second, ({ atom }) => atom.kind === 'string') === bool(true))
        initialise(m, '.message', first[0].term!, toVal(numbers, second));
      return NOTHING;
    default: {
      if (/^console\.(?:log|info|warn|error|debug)$/.test(name)) return NOTHING;
      if (!name.startsWith('Math.')) return undefined;
      const nums = args.map((each) => toNumber(m, each));
      const result = math(m, name.slice('Math.'.length), nums);
      return result && numberValue(result);
    }
  }
}

function timeOfDay(m: Machine): SymbolicValue {
  m.notes.isIndeterminate = true;
  const time = m.symbols.fresh('now', INT);
  const limit = 8_640_000_000_000_000n;
  m.proof.assume(within(time, limit));
  return numberValue(m.numbers.ofInteger(time, [-limit, limit]));
}

function collection(
  m: Machine,
  kind: 'map' | 'set',
  { args, types }: Builtin,
  expected: Type | undefined,
): SymbolicValue {
  const wanted =
    types.length > 0
      ? types.map((each) => m.cursor.typeOf(each))
      : expected?.filter((atom) => atom.kind === kind).map(argumentsOf)[0];
  const [listed] = args;
  if (listed && (kind === 'map' || listed.kind !== 'array' || listed.items.some(({ isSpread }) => isSpread)))
    return m.paths.cases(evaluate(m, listed), (source) => copyInto(m, kind, source, wanted));
  // The array literal in `new Set([…])` counts as an allocation too.
  if (listed) allocate(m, arrayOf(ANY));
  const items = listed?.kind === 'array' ? listed.items.map(({ value }) => evaluate(m, value)) : [];
  const atom: Atom = {
    kind,
    args: wanted ?? (kind === 'map' ? [ANY, ANY] : [items.length > 0 ? typeOfValue(items.flat()) : ANY]),
  };
  const made = newCollection(m, atom);
  for (const item of items) callOnCollection(m, made[0], 'add', [item]);
  return made;
}

/** Models `new Array(n).fill(value)` as one step, so that the array never has holes. */
export function filledArray(
  m: Machine,
  { args, types }: Builtin,
  item: Expression,
  expected: Type | undefined,
): SymbolicValue {
  const wanted = types.length > 0 ? m.cursor.typeOf(types[0]) : expectedItems(expected);
  const given = evaluate(m, args[0]);
  m.proof.requireInSubset(
    whenAny(given, ({ num }) => num),
    'an array of one item that is no length',
  );
  const length = lengthFrom(m, given);
  const value = evaluate(m, item, wanted);
  const type = wanted ?? typeOfValue(value);
  return newArray(m, arrayOf(type), length, filled(INT, toVal(m.numbers, conform(m, value, type, 'an item'))));
}

function arrayFrom(m: Machine, [source, callback]: Expression[], expected: Type | undefined): SymbolicValue {
  const [[name, length] = []] = source.kind === 'object' && source.fields.length === 1 ? source.fields : [];
  if (name !== 'length' || !length || callback?.kind !== 'lambda') {
    if (callback) throw m.cursor.unsupported('`Array.from` with a callback over anything but `{ length }`');
    return joined(m, [{ value: evaluate(m, source), isSpread: true }], expectedItems(expected));
  }
  const [size, isValid] = indexIn(m, evaluate(m, length), int(2n ** 32n));
  m.proof.requireInSubset(isValid, 'a `length` that is no length of an array');
  return mapped(m, { length: size, args: (k) => [NOTHING, count(m, k)] }, callback.lambda, expectedItems(expected));
}

export function callBuiltin(m: Machine, call: Builtin, expected: Type | undefined): SymbolicValue {
  const { name, args } = call;
  if (name === 'new Map' || name === 'new Set')
    return collection(m, name === 'new Map' ? 'map' : 'set', call, expected);
  if (name === 'Array.from' && args.length > 0) return arrayFrom(m, args, expected);
  if (name === 'Promise.all' && args[0]?.kind === 'array' && m.awaited.has(call)) return awaitAll(m, args[0].items);
  if (name === 'Promise.resolve' && !m.awaited.has(call))
    throw m.cursor.unsupported('a promise that is not awaited at once');
  const result = onValues(
    m,
    name,
    args.map((each) => evaluate(m, each)),
  );
  if (!result) throw m.cursor.unsupported(`\`${name}\``);
  return result;
}
