// Evaluates clauses, including quantifiers and `modifies`. A clause that throws does not hold.
import type { Claim, Expression, Lambda } from '../ir/nodes.js';
import { argumentsOf, type Atom, fieldsOf, isContainer, isReference } from '../ir/types.js';
import {
  and,
  atMost,
  below,
  between,
  equal,
  exists,
  FALSE,
  forall,
  implies,
  INT,
  or,
  select,
  type Term,
  TRUE,
  VAL,
  ZERO,
} from '../smt/terms.js';
import { callLambda } from './calls.js';
import { evaluate } from './expressions.js';
import { type HeapRegion, locationAt } from './heap.js';
import { itemAt, lengthOfArray } from './library/arrays.js';
import { hasKey, valueAt } from './library/collections.js';
import type { Machine } from './machine/machine.js';
import type { Num } from './numbers/arithmetic.js';
import { EXACT, within } from './numbers/exact.js';
import { globalKey, GLOBALS, readField } from './objects.js';
import { keyOf, toNumber, truthy } from './operators.js';
import type { PathState } from './state.js';
import { typed } from './typing.js';
import {
  booleanValue,
  hasTerm,
  isContainerCase,
  isOfKind,
  isReferenceCase,
  numberValue,
  partOf,
  soleTerm,
  type SymbolicValue,
  type TermCase,
} from './values.js';

/** A bound for numbers such as indexes. A sum of a few integers this small is exact, with no need to ask the solver. */
const INDEX_LIKE = 2n ** 33n;

export function holds(m: Machine, { expression, file, line }: Claim, state: Partial<PathState> = {}): Term {
  return m.aside(state, () => {
    m.cursor.file = file;
    m.cursor.line = line;
    const isTrue = truthy(m, evaluate(m, expression));
    return and(m.paths.state.path, isTrue);
  });
}

/** The value of a `decreases` or `allocates` expression as an integer, and the condition under which it has one. */
export function integerOf(
  m: Machine,
  expression: Expression,
  state: Partial<PathState> = {},
): { term: Term; isDefined: Term } {
  return m.aside(state, () => {
    const value = evaluate(m, expression);
    const big = soleTerm(value, 'bigint');
    if (big) return { term: big, isDefined: m.paths.state.path };
    const num = toNumber(m, value);
    return { term: m.numbers.floorOf(num), isDefined: and(m.paths.state.path, m.numbers.isFinite(num)) };
  });
}

/**
 * The same number, with its range attached if the solver can show that it is a small integer. That simplifies later
 * terms.
 */
export function sharpened(m: Machine, value: SymbolicValue): SymbolicValue {
  const num = value.length === 1 ? value[0].num : undefined;
  if (!num || (num.range && num.part === ZERO) || !m.proof.mayAsk) return value;
  const isWithin = (limit: bigint): boolean => m.proof.knows(and(equal(num.part, ZERO), within(num.whole, limit)));
  if (!isWithin(EXACT)) return value;
  const limit = isWithin(INDEX_LIKE) ? INDEX_LIKE : EXACT;
  return numberValue(m.numbers.ofInteger(num.whole, [-limit, limit]));
}

/**
 * The condition that the callback returns something truthy for the arguments from `argsOf`, given that `range` holds.
 */
export function passes(m: Machine, lambda: Lambda, range: Term, argsOf: () => SymbolicValue[]): Term {
  const run = (): Term => {
    const isTrue = truthy(m, callLambda(m, lambda, argsOf()));
    return and(m.paths.state.path, isTrue);
  };
  return m.aside({}, run, range);
}

/** What a quantifier ranges over, and how its bound variable becomes the arguments of its callback. */
interface Domain {
  sort: string;
  range(variable: Term): Term;
  args(variable: Term): SymbolicValue[];
}

function integersBetween(m: Machine, bounds: SymbolicValue[]): Domain {
  const { numbers } = m;
  const [from, to] = bounds.map((value) => toNumber(m, sharpened(m, value)));
  const range: Num['range'] = from.range && to.range ? [from.range[0], to.range[1]] : undefined;
  const index = (k: Term): Num =>
    numbers.ofInteger(k, range && range[0] >= -EXACT && range[1] <= EXACT ? range : undefined);
  const isSmall = (k: Term): Term => (range && range[0] >= -EXACT && range[1] <= EXACT ? TRUE : within(k, EXACT));
  return {
    sort: INT,
    range: (k) => and(numbers.atMost(from, index(k)), numbers.less(index(k), to), isSmall(k)),
    args: (k) => [numberValue(index(k))],
  };
}

function membersOf(m: Machine, { atom, term: object, view }: TermCase): Domain | undefined {
  const [keyType] = argumentsOf(atom);
  if (atom.kind === 'array') {
    const index = (k: Term): SymbolicValue => numberValue(m.numbers.ofInteger(k, [0n, INDEX_LIKE]));
    return {
      sort: INT,
      range: (k) => between(ZERO, k, lengthOfArray(m, object)),
      args: (k) => [itemAt(m, object, atom, k), index(k)],
    };
  }
  if (atom.kind !== 'map' && atom.kind !== 'set') return undefined;
  const key = (k: Term): SymbolicValue => typed(m, k, keyType);
  const range = (k: Term): Term =>
    and(
      hasKey(m, object, k),
      equal(
        k,
        m.aside({}, () => keyOf(m, key(k)), hasKey(m, object, k)),
      ),
    );
  const args = (k: Term): SymbolicValue[] =>
    atom.kind === 'set'
      ? [key(k)]
      : view === 'values'
        ? [valueAt(m, object, atom, k)]
        : [key(k), valueAt(m, object, atom, k)];
  return { sort: VAL, range, args };
}

export function quantify(m: Machine, isAll: boolean, over: SymbolicValue[], lambda: Lambda): SymbolicValue {
  const build = (domain: Domain | undefined): SymbolicValue => {
    if (!domain) return m.exclude('a quantifier over anything but two bounds, an array, a Map or a Set');
    return m.symbols.binding(domain.sort, (k) => {
      const range = domain.range(k);
      const body = passes(m, lambda, range, () => domain.args(k));
      return booleanValue(isAll ? forall([k], implies(range, body)) : exists([k], and(range, body)));
    });
  };
  return over.length === 2
    ? build(integersBetween(m, over))
    : m.paths.cases(over[0], (each) =>
        isReferenceCase(each) ? build(membersOf(m, each)) : m.paths.leave('throw', []),
      );
}

function guarded(location: HeapRegion, when: Term): HeapRegion {
  return when === TRUE ? location : { ...location, covers: (object) => and(when, location.covers(object)) };
}

function contentsIn(value: SymbolicValue, path: Term): HeapRegion[] {
  return value
    .filter(isContainerCase)
    .map(({ term, atom, when }) => guarded(locationAt('contents', term, atom), and(path, when)));
}

/** What `modifies value` covers: an object's fields, and the contents of the containers in them. */
export function allOf(m: Machine, value: SymbolicValue): HeapRegion[] {
  const own = ({ term, atom, when }: TermCase): HeapRegion[] => [
    guarded(locationAt('fields', term, atom), when),
    ...[...fieldsOf(atom)].flatMap(([name, { type }]) =>
      type.some(isContainer)
        ? contentsIn(
            m.aside({}, () => readField(m, term, atom, name), when),
            when,
          )
        : [],
    ),
  ];
  return [...contentsIn(value, TRUE), ...value.filter((each) => isOfKind(each, 'object')).flatMap(own)];
}

function eachIn(m: Machine, { atom, term, when }: TermCase): HeapRegion[] {
  const { heap } = m.paths.state;
  const holdsIt = (object: Term): Term =>
    m.symbols.binding(atom.kind === 'array' ? INT : VAL, (k) => {
      const isThere =
        atom.kind === 'array' ? between(ZERO, k, heap.get('length', term)) : select(heap.get('has', term), k);
      const item = atom.kind === 'set' ? k : select(heap.get(atom.kind === 'array' ? 'items' : 'values', term), k);
      return exists([k], and(isThere, equal(partOf('v.place', INT, item), object)));
    });
  const items: Atom[] = argumentsOf(atom)[atom.kind === 'map' ? 1 : 0].filter(isReference);
  return items.map((item) => ({
    group: isContainer(item) ? 'contents' : 'fields',
    atom: item,
    covers: (object) => and(when, holdsIt(object)),
  }));
}

function locationsIn(m: Machine, expression: Expression): HeapRegion[] {
  if (expression.kind === 'builtin' && expression.name === 'each')
    return evaluate(m, expression.args[0])
      .filter(isContainerCase)
      .flatMap((each) => eachIn(m, each));
  const holders = expression.kind === 'field' || expression.kind === 'index' ? evaluate(m, expression.object) : [];
  const value = evaluate(m, expression);
  if (expression.kind === 'global') return [locationAt(globalKey(expression.variable), GLOBALS), ...allOf(m, value)];
  const slot = ({ term, atom, when }: TermCase): HeapRegion[] =>
    isContainer(atom)
      ? contentsIn([{ term, atom, when }], TRUE)
      : atom.kind === 'object' && expression.kind === 'field'
        ? [guarded(locationAt(`.${expression.name}`, term, atom), when)]
        : [];
  return [
    ...holders.filter(hasTerm).flatMap(slot),
    ...allOf(m, value).map((location) => guarded(location, m.paths.state.path)),
  ];
}

export function locationsOf(m: Machine, claims: Claim[], state: Partial<PathState> = {}): HeapRegion[] {
  return claims.flatMap(({ expression, line }) =>
    m.aside(state, () => ((m.cursor.line = line), locationsIn(m, expression))),
  );
}

/** The condition that the measures `after` are lexicographically smaller than `before`, and cannot fall for ever. */
export function descends(after: Term[], before: Term[]): Term {
  if (after.length === 0 || before.length === 0) return FALSE;
  return or(
    and(atMost(ZERO, before[0]), below(after[0], before[0])),
    and(equal(after[0], before[0]), descends(after.slice(1), before.slice(1))),
  );
}
