// Models the array methods that take a callback. A callback without effects becomes a quantifier, and any other becomes
// a loop.
import type { Lambda, IrVariable } from '../../ir/nodes.js';
import type { Type } from '../../ir/types.js';
import {
  add,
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
  int,
  not,
  ONE,
  select,
  subtract,
  arraySort,
  type Term,
  TRUE,
  ZERO,
} from '../../smt/terms.js';
import { callLambda } from '../calls.js';
import { passes } from '../clauses.js';
import { sortOf } from '../heap.js';
import { iterate } from '../loops/loops.js';
import type { Machine } from '../machine/machine.js';
import { raise } from '../objects.js';
import { keyOf } from '../operators.js';
import { conform } from '../typing.js';
import { booleanValue, type TermCase, NOTHING, toVal, typeOfValue, type SymbolicValue } from '../values.js';
import {
  arrayOf,
  changeArray,
  count,
  expectedItems,
  itemAt,
  itemsBy,
  itemType,
  lengthOfArray,
  newArray,
  orUndefined,
  search,
} from './arrays.js';
import { sequenceOf, valueAt } from './collections.js';

/** Where the arguments of a callback come from. */
export interface CallbackArguments {
  length: Term;
  args(index: Term): SymbolicValue[];
}

/**
 * Runs the callback for an arbitrary index, to collect its obligations. Returns its result's type, or undefined if it
 * has effects.
 */
export function tryOut(m: Machine, { length, args }: CallbackArguments, lambda: Lambda, type?: Type): Type | undefined {
  const mark = m.mark();
  const before = m.paths.state;
  const index = m.symbols.fresh('any index', INT);
  m.paths.update({ path: and(before.path, between(ZERO, index, length)) });
  let value: SymbolicValue = [];
  const thrown = m.paths.catching(
    () => true,
    () => void (value = callLambda(m, lambda, args(index), type)),
  );
  if (type) conform(m, value, type, 'an item');
  const isPlain =
    m.paths.state.path === FALSE ||
    (m.paths.state.heap === before.heap && m.paths.state.next === before.next && m.paths.state.phase === before.phase);
  const endsNormally = m.paths.state.path;
  m.paths.state = before;
  if (!isPlain) return void m.rewind(mark);
  if (thrown.length > 0)
    m.proof.requireInSubset(implies(between(ZERO, index, length), endsNormally), 'a callback that throws');
  return type ?? typeOfValue(value);
}

/** The array of the callback's results. */
export function mapped(m: Machine, source: CallbackArguments, lambda: Lambda, wanted: Type | undefined): SymbolicValue {
  const type = lambda.isSimple ? tryOut(m, source, lambda, wanted) : undefined;
  if (type)
    return newArray(
      m,
      arrayOf(type),
      source.length,
      itemsBy(m, source.length, (k) => toVal(m.numbers, callLambda(m, lambda, source.args(k)))),
    );
  const mark = m.mark();
  const before = m.paths.state;
  const wasDry = m.proof.isDry;
  m.proof.isDry = true;
  const items = wanted ?? typeOfValue(callLambda(m, lambda, source.args(m.symbols.fresh('any index', INT))));
  m.paths.state = before;
  m.proof.isDry = wasDry;
  m.rewind(mark);
  const result = newArray(m, arrayOf(items), ZERO, m.symbols.fresh('items', sortOf('items')));
  each(
    m,
    source,
    lambda,
    [],
    (index) => void changeArray(m, result[0], 'push', [callLambda(m, lambda, source.args(index), items)]),
  );
  return result;
}

function each(
  m: Machine,
  { length, isIntact }: CallbackArguments & { isIntact?(): Term },
  lambda: Lambda,
  assigned: IrVariable[],
  body: (index: Term) => void,
): void {
  const loop = { line: m.cursor.line, assigned: [...lambda.assigned, ...assigned], invariants: [], decreases: [] };
  iterate(m, loop, { name: '' }, { length: () => length, isIntact: isIntact ?? (() => TRUE) }, body);
}

/** Models `filter`: the kept items stay in order, and every item that passes the test is kept. */
function filtered(m: Machine, array: TermCase, source: CallbackArguments, lambda: Lambda): SymbolicValue {
  const size = m.symbols.fresh('kept', INT);
  const from = m.symbols.fresh('from', arraySort(INT, INT));
  const to = m.symbols.fresh('to', arraySort(INT, INT));
  const items = m.symbols.fresh('items', sortOf('items'));
  const all = m.paths.state.heap.get('items', array.term);
  const isKept = (k: Term, range: Term): Term => passes(m, lambda, range, () => source.args(k));
  m.proof.assume(and(atMost(ZERO, size), atMost(size, source.length)));
  m.symbols.binding(INT, (k) => {
    const origin = select(from, k);
    const target = select(to, k);
    const isNew = between(ZERO, k, size);
    const isOld = between(ZERO, k, source.length);
    const comes = and(
      between(k, origin, source.length),
      equal(select(items, k), select(all, origin)),
      isKept(origin, and(isNew, between(ZERO, origin, source.length))),
    );
    m.proof.assume(forall([k], implies(isNew, and(comes, equal(select(to, origin), k)))));
    m.proof.assume(
      forall(
        [k],
        implies(
          and(isOld, isKept(k, isOld)),
          and(
            between(ZERO, target, size),
            equal(select(from, target), k),
            equal(select(items, target), select(all, k)),
          ),
        ),
      ),
    );
    m.symbols.binding(INT, (j) =>
      m.proof.assume(
        forall([k, j], implies(and(isNew, between(add(k, ONE), j, size)), below(origin, select(from, j)))),
      ),
    );
  });
  return newArray(m, arrayOf(itemType(array.atom)), size, items);
}

function searched(
  m: Machine,
  array: TermCase,
  name: string,
  source: CallbackArguments,
  lambda: Lambda,
): SymbolicValue | undefined {
  const test = (k: Term, range: Term): Term => passes(m, lambda, range, () => source.args(k));
  const inside = (k: Term): Term => between(ZERO, k, source.length);
  if (name === 'every')
    return booleanValue(m.symbols.binding(INT, (k) => forall([k], implies(inside(k), test(k, inside(k))))));
  if (name === 'some')
    return booleanValue(m.symbols.binding(INT, (k) => exists([k], and(inside(k), test(k, inside(k))))));
  if (name === 'filter') return filtered(m, array, source, lambda);
  if (!/^find(?:Last)?(?:Index)?$/.test(name)) return undefined;
  const found = search(m, source.length, name.includes('Last'), test);
  return name.endsWith('Index')
    ? count(m, found, -1n)
    : orUndefined(m, not(equal(found, int(-1))), () => itemAt(m, array.term, array.atom, found));
}

function reduced(m: Machine, source: CallbackArguments, lambda: Lambda, initial: SymbolicValue): SymbolicValue {
  const total: IrVariable = { name: 'total' };
  m.paths.assign(total, initial);
  each(m, source, lambda, [total], (k) =>
    m.paths.assign(total, callLambda(m, lambda, [m.paths.state.locals.get(total)!, ...source.args(k)])),
  );
  return m.paths.state.locals.get(total) ?? [];
}

export function forEachEntry(m: Machine, collection: TermCase, lambda: Lambda): SymbolicValue {
  const keys = sequenceOf(m, { ...collection, view: 'keys' })!;
  const args = (k: Term, key = keys.at(k)): SymbolicValue[] => [
    collection.atom.kind === 'map' ? valueAt(m, collection.term, collection.atom, keyOf(m, key)) : key,
    key,
    [collection],
  ];
  each(m, { ...keys, length: keys.length(), args }, lambda, [], (k) => void callLambda(m, lambda, args(k)));
  return NOTHING;
}

export function callWithCallback(
  m: Machine,
  array: TermCase,
  name: string,
  lambda: Lambda,
  [initial]: SymbolicValue[],
  expected: Type | undefined,
): SymbolicValue | undefined {
  const { term, atom } = array;
  const length = lengthOfArray(m, term);
  const source = {
    length,
    args: (k: Term) => [itemAt(m, term, atom, k), count(m, k), [array]],
    isIntact: () => equal(lengthOfArray(m, term), length),
  };
  if (name === 'map') return mapped(m, source, lambda, expectedItems(expected));
  if (name === 'forEach')
    return (each(m, source, lambda, [], (k) => void callLambda(m, lambda, source.args(k))), NOTHING);
  if (name === 'reduce' && initial) return reduced(m, source, lambda, initial);
  if (name === 'reduce') {
    const rest = { ...source, length: subtract(length, ONE), args: (k: Term) => source.args(add(k, ONE)) };
    return m.paths.branch(
      below(ZERO, length),
      () => reduced(m, rest, lambda, source.args(ZERO)[0]),
      () => raise(m, 'TypeError', 'an empty array is reduced'),
    );
  }
  return lambda.isSimple && tryOut(m, source, lambda) ? searched(m, array, name, source, lambda) : undefined;
}
