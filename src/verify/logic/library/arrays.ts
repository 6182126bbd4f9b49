// Models arrays and their methods. An array is assumed to have no holes, and never to outgrow its maximum length.
import { argumentsOf, type Atom, type Type } from '../../ir/types.js';
import {
  add,
  and,
  atMost,
  below,
  between,
  equal,
  exists,
  forall,
  implies,
  INT,
  int,
  ite,
  not,
  ONE,
  or,
  select,
  store,
  subtract,
  type Term,
  ZERO,
} from '../../smt/terms.js';
import { sortOf } from '../heap.js';
import type { Machine } from '../machine/machine.js';
import { allocate, initialise, load, noteStored, raise, write } from '../objects.js';
import { keyOf, strictlyEqual, toNumber } from '../operators.js';
import { conform } from '../typing.js';
import {
  booleanValue,
  type TermCase,
  NOTHING,
  numberValue,
  referenceTo,
  toVal,
  type SymbolicValue,
} from '../values.js';

export const MAX_LENGTH = 2n ** 32n - 1n;

export const itemType = (atom: Atom): Type => argumentsOf(atom)[0];
export const arrayOf = (type: Type): Atom => ({ kind: 'array', args: [type] });
export const count = (m: Machine, term: Term, low = 0n): SymbolicValue =>
  numberValue(m.numbers.ofInteger(term, [low, MAX_LENGTH]));
export const expectedItems = (expected: Type | undefined): Type | undefined =>
  expected?.filter(({ kind }) => kind === 'array').map(itemType)[0];
const itemsOf = (m: Machine, array: Term): Term => m.paths.state.heap.get('items', array);

export function lengthOfArray(m: Machine, array: Term, key = 'length'): Term {
  const length = m.paths.state.heap.get(key, array);
  m.proof.assumeOfRead(between(ZERO, length, int(MAX_LENGTH + 1n)));
  return length;
}

/** Reads an item. The caller has made sure that the index is in range. */
export function itemAt(m: Machine, array: Term, atom: Atom, index: Term): SymbolicValue {
  return load(m, array, (heap) => select(heap.get('items', array), index), itemType(atom));
}

/** The value as an integer, and the condition that it is a valid index below `end`. */
export function indexIn(m: Machine, value: SymbolicValue, end: Term): [Term, Term] {
  if (value.some(({ atom }) => atom.kind === 'null' || atom.kind === 'boolean'))
    throw m.cursor.unsupported('an index that is no number');
  const num = toNumber(m, value);
  const index = m.numbers.floorOf(num);
  return [index, and(equal(num.part, ZERO), between(ZERO, index, end))];
}

export function orUndefined(m: Machine, isThere: Term, read: () => SymbolicValue): SymbolicValue {
  return m.proof.proves(isThere) ? read() : m.paths.branch(isThere, read, () => NOTHING);
}

export function readItem(m: Machine, { term, atom }: TermCase, key: SymbolicValue): SymbolicValue {
  const [index, isInside] = indexIn(m, key, lengthOfArray(m, term));
  return orUndefined(m, isInside, () => itemAt(m, term, atom, index));
}

function stored(m: Machine, atom: Atom, value: SymbolicValue, removed?: Term): Term {
  if ('isReadonly' in atom && atom.isReadonly) throw m.cursor.unsupported('a write to a readonly array');
  noteStored(m, value, removed, itemType(atom));
  return toVal(m.numbers, conform(m, value, itemType(atom), 'an item'));
}

function setLength(m: Machine, { term, atom }: TermCase, length: Term): void {
  write(m, 'length', term, length, atom, 'the array');
  m.proof.assume(atMost(length, int(MAX_LENGTH)));
}

export function writeItem(m: Machine, array: TermCase, key: SymbolicValue, value: SymbolicValue): void {
  const { term, atom } = array;
  const length = lengthOfArray(m, term);
  const [index, isInside] = indexIn(m, key, length);
  const isCertain = m.proof.proves(isInside);
  if (!isCertain) m.proof.require(indexIn(m, key, add(length, ONE))[1], 'the index is inside the array, or at its end');
  const val = stored(m, atom, value, isCertain ? select(itemsOf(m, term), index) : undefined);
  write(m, 'items', term, store(itemsOf(m, term), index, val), atom, 'the array');
  if (!isCertain) setLength(m, array, ite(isInside, length, add(length, ONE)));
}

export function truncate(m: Machine, array: TermCase, value: SymbolicValue): void {
  const [length, fits] = indexIn(m, value, add(lengthOfArray(m, array.term), ONE));
  m.proof.require(fits, 'the new length is not longer than the array');
  setLength(m, array, length);
}

/** The contents of an array whose first `length` items are given by a function of the index. */
export function itemsBy(m: Machine, length: Term, item: (index: Term) => Term): Term {
  const items = m.symbols.fresh('items', sortOf('items'));
  m.symbols.binding(INT, (k) => {
    const isInside = between(ZERO, k, length);
    m.proof.assume(
      forall(
        [k],
        implies(
          isInside,
          equal(
            select(items, k),
            m.aside({}, () => item(k), isInside),
          ),
        ),
      ),
    );
  });
  return items;
}

export function newArray(m: Machine, atom: Atom, length: Term, items: Term): [TermCase] {
  const array = allocate(m, atom);
  initialise(m, 'items', array, items);
  initialise(m, 'length', array, length);
  m.proof.assume(atMost(length, int(MAX_LENGTH)));
  return referenceTo(array, atom);
}

/** An index as `slice` takes it: counted from the end if it is negative, and clamped to the array. */
export function boundIn(
  m: Machine,
  value: SymbolicValue | undefined,
  length: Term,
  fallback: Term,
  wraps = true,
): Term {
  if (!value || value === NOTHING) return fallback;
  const num = m.numbers.round('trunc', toNumber(m, value));
  const given = ite(m.numbers.isNaN(num), ZERO, m.numbers.floorOf(num));
  const relative = ite(below(given, ZERO), wraps ? add(length, given) : ZERO, given);
  const clamped = m.proof.proves(between(ZERO, given, add(length, ONE)))
    ? given
    : ite(below(relative, ZERO), ZERO, ite(below(length, relative), length, relative));
  return ite(or(...value.filter(({ atom }) => atom.kind === 'undefined').map(({ when }) => when)), fallback, clamped);
}

/** The first or last index at which the test holds, or -1. */
export function search(m: Machine, length: Term, isLast: boolean, test: (index: Term, range: Term) => Term): Term {
  const found = m.symbols.fresh('found', INT);
  const isFound = between(ZERO, found, length);
  m.proof.assume(or(equal(found, int(-1)), and(isFound, test(found, isFound))));
  m.symbols.binding(INT, (k) => {
    const passed = and(between(ZERO, k, length), or(not(isFound), isLast ? below(found, k) : below(k, found)));
    m.proof.assume(forall([k], implies(passed, not(test(k, between(ZERO, k, length))))));
  });
  return found;
}

function rewrite(m: Machine, array: TermCase, length: Term, item: (index: Term) => Term): void {
  if (m.objects.tracked && itemType(array.atom).some(({ kind }) => kind === 'object'))
    throw m.cursor.unsupported('this method on objects, in a function that is `inplace`');
  write(m, 'items', array.term, itemsBy(m, length, item), array.atom, 'the array');
  if (length !== m.paths.state.heap.get('length', array.term)) setLength(m, array, length);
}

function takeFrom(m: Machine, array: TermCase, isFirst: boolean): SymbolicValue {
  const length = lengthOfArray(m, array.term);
  const items = itemsOf(m, array.term);
  const rest = subtract(length, ONE);
  return orUndefined(m, below(ZERO, length), () => {
    const taken = itemAt(m, array.term, array.atom, isFirst ? ZERO : rest);
    stored(m, array.atom, [], isFirst ? undefined : select(items, rest));
    if (isFirst) rewrite(m, array, rest, (k) => select(items, add(k, ONE)));
    else setLength(m, array, rest);
    return taken;
  });
}

function splice(m: Machine, array: TermCase, [start, removed, ...added]: SymbolicValue[]): SymbolicValue {
  const length = lengthOfArray(m, array.term);
  const items = itemsOf(m, array.term);
  const from = boundIn(m, start, length, ZERO);
  const gone = removed
    ? boundIn(m, removed, subtract(length, from), ZERO, false)
    : start
      ? subtract(length, from)
      : ZERO;
  const vals = added.map((value) => stored(m, array.atom, value));
  const after = (k: Term): Term =>
    vals.reduce(
      (rest, val, i) => ite(equal(k, add(from, int(i))), val, rest),
      select(items, add(subtract(k, int(vals.length)), gone)),
    );
  rewrite(m, array, add(subtract(length, gone), int(vals.length)), (k) =>
    ite(below(k, from), select(items, k), after(k)),
  );
  return newArray(
    m,
    arrayOf(itemType(array.atom)),
    gone,
    itemsBy(m, gone, (k) => select(items, add(from, k))),
  );
}

export function changeArray(
  m: Machine,
  array: TermCase,
  name: string,
  args: SymbolicValue[],
): SymbolicValue | undefined {
  const { term, atom } = array;
  const length = lengthOfArray(m, term);
  const items = itemsOf(m, term);
  const longer = add(length, int(args.length));
  if (name === 'pop' || name === 'shift') return takeFrom(m, array, name === 'shift');
  if (name === 'splice') return splice(m, array, args);
  if (name === 'push') {
    write(
      m,
      'items',
      term,
      args.reduce((all, value, i) => store(all, add(length, int(i)), stored(m, atom, value)), items),
      atom,
      'the array',
    );
    setLength(m, array, longer);
  } else if (name === 'unshift') {
    const vals = args.map((value) => stored(m, atom, value));
    rewrite(m, array, longer, (k) =>
      vals.reduce((rest, val, i) => ite(equal(k, int(i)), val, rest), select(items, subtract(k, int(vals.length)))),
    );
  } else if (name === 'fill') {
    const val = stored(m, atom, args[0] ?? NOTHING);
    const from = boundIn(m, args[1], length, ZERO);
    const to = boundIn(m, args[2], length, length);
    rewrite(m, array, length, (k) => ite(between(from, k, to), val, select(items, k)));
  } else if (name === 'reverse') rewrite(m, array, length, (k) => select(items, subtract(subtract(length, ONE), k)));
  else return undefined;
  return name === 'push' || name === 'unshift' ? count(m, longer) : [array];
}

export function readArray(m: Machine, array: TermCase, name: string, args: SymbolicValue[]): SymbolicValue | undefined {
  const { term, atom } = array;
  const length = lengthOfArray(m, term);
  const items = itemsOf(m, term);
  const own = arrayOf(itemType(atom));
  const test =
    (compare: (item: SymbolicValue) => Term) =>
    (k: Term, range: Term): Term =>
      m.aside({}, () => compare(itemAt(m, term, atom, k)), range);
  if (name === 'slice') {
    const from = boundIn(m, args[0], length, ZERO);
    const to = boundIn(m, args[1], length, length);
    const size = from === ZERO ? to : ite(atMost(from, to), subtract(to, from), ZERO);
    return newArray(m, own, size, from === ZERO ? items : itemsBy(m, size, (k) => select(items, add(from, k))));
  }
  if (name === 'toReversed')
    return newArray(
      m,
      own,
      length,
      itemsBy(m, length, (k) => select(items, subtract(subtract(length, ONE), k))),
    );
  if (args.length !== 1) return undefined;
  if (name === 'at') {
    const num = m.numbers.round('trunc', toNumber(m, args[0]));
    const given = ite(m.numbers.isNaN(num), ZERO, m.numbers.floorOf(num));
    const index = ite(below(given, ZERO), add(length, given), given);
    return orUndefined(m, between(ZERO, index, length), () => itemAt(m, term, atom, index));
  }
  if (name === 'indexOf' || name === 'lastIndexOf')
    return count(
      m,
      search(
        m,
        length,
        name !== 'indexOf',
        test((item) => strictlyEqual(m, item, args[0])),
      ),
      -1n,
    );
  const isIt = test((item) => equal(keyOf(m, item), keyOf(m, args[0])));
  return name === 'includes'
    ? booleanValue(
        m.symbols.binding(INT, (k) => exists([k], and(between(ZERO, k, length), isIt(k, between(ZERO, k, length))))),
      )
    : undefined;
}

/** The length that `new Array(n)` and `Array.from({ length })` take. */
export function lengthFrom(m: Machine, value: SymbolicValue): Term {
  const [length, isValid] = indexIn(m, value, int(MAX_LENGTH + 1n));
  m.paths.branch(
    isValid,
    () => NOTHING,
    () => raise(m, 'RangeError', 'the length of an array is invalid'),
  );
  return length;
}
