// Models Maps and Sets, and iteration over any container.
import { fits } from '../../ir/subtyping.js';
import { argumentsOf, type Atom, atomText, recordOf, type Type } from '../../ir/types.js';
import {
  add,
  and,
  arraySort,
  below,
  between,
  equal,
  FALSE,
  filled,
  forall,
  implies,
  INT,
  int,
  ite,
  ONE,
  select,
  store,
  subtract,
  type Term,
  TRUE,
  VAL,
  ZERO,
} from '../../smt/terms.js';
import { sortOf } from '../heap.js';
import type { Machine } from '../machine/machine.js';
import { allocate, initialise, load, noteStored, write } from '../objects.js';
import { keyOf } from '../operators.js';
import { conform, typed } from '../typing.js';
import {
  booleanValue,
  NOTHING,
  referenceTo,
  type SymbolicValue,
  type TermCase,
  toVal,
  typeOfValue,
  type ValueCase,
} from '../values.js';
import { count, itemAt, lengthOfArray, MAX_LENGTH, orUndefined } from './arrays.js';

const membersOf = (m: Machine, object: Term): Term => m.paths.state.heap.get('has', object);
export const sizeOf = (m: Machine, object: Term): Term => lengthOfArray(m, object, 'size');

export function hasKey(m: Machine, object: Term, key: Term): Term {
  const isThere = select(membersOf(m, object), key);
  if (key.free.length === 0) m.objects.keys.add(key);
  m.proof.assumeOfRead(implies(isThere, below(ZERO, sizeOf(m, object))));
  return isThere;
}

export function valueAt(m: Machine, object: Term, atom: Atom, key: Term): SymbolicValue {
  return load(m, object, (heap) => select(heap.get('values', object), key), argumentsOf(atom)[1]);
}

export function newCollection(m: Machine, atom: Atom): [TermCase] {
  const object = allocate(m, atom);
  initialise(m, 'has', object, filled(VAL, FALSE));
  initialise(m, 'size', object, ZERO);
  return referenceTo(object, atom);
}

/** `new Set(array)`, `new Set(set)` and `new Map(map)`. */
export function copyInto(
  m: Machine,
  kind: 'map' | 'set',
  source: ValueCase,
  wanted: Type[] | undefined,
): SymbolicValue {
  const { term, atom, view } = source;
  const { heap } = m.paths.state;
  const isList = kind === 'set' && atom.kind === 'array';
  if (!term || view || !(isList || atom.kind === kind))
    return m.exclude(`a ${kind === 'map' ? 'Map' : 'Set'} that is made from ${atomText(atom)}`);
  const made: Atom = { kind, args: wanted ?? argumentsOf(atom) };
  if (m.objects.tracked || !fits({ kind, args: argumentsOf(atom) }, { ...made, isReadonly: true }))
    return m.exclude(`this copy of ${atomText(atom)}`);
  const [members, size] = isList ? membersAmong(m, term, atom) : [membersOf(m, term), sizeOf(m, term)];
  const object = allocate(m, made);
  for (const [key, contents] of [
    ['has', members],
    ['size', size],
    ['values', heap.get('values', term)],
  ] as const)
    initialise(m, key, object, contents);
  return referenceTo(object, made);
}

function membersAmong(m: Machine, term: Term, atom: Atom): [members: Term, size: Term] {
  const members = m.symbols.fresh('has', sortOf('has'));
  const size = m.symbols.fresh('size', INT);
  const places = m.symbols.fresh('places', arraySort(VAL, INT));
  const length = lengthOfArray(m, term);
  const keyAt = (k: Term, given: Term): Term => m.aside({}, () => keyOf(m, itemAt(m, term, atom, k)), given);
  m.symbols.binding(INT, (k) =>
    m.proof.assume(forall([k], implies(between(ZERO, k, length), select(members, keyAt(k, between(ZERO, k, length)))))),
  );
  m.symbols.binding(VAL, (key) => {
    const isInside = between(ZERO, select(places, key), length);
    m.proof.assume(
      forall([key], implies(select(members, key), and(isInside, equal(key, keyAt(select(places, key), isInside))))),
    );
  });
  m.proof.assume(between(ite(equal(length, ZERO), ZERO, ONE), size, add(length, ONE)));
  return [members, size];
}

function setMember(m: Machine, { term, atom }: TermCase, key: Term, isThere: boolean): Term {
  const had = hasKey(m, term, key);
  const size = sizeOf(m, term);
  const next = isThere ? ite(had, size, add(size, ONE)) : ite(had, subtract(size, ONE), size);
  write(m, 'has', term, store(membersOf(m, term), key, isThere ? TRUE : FALSE), atom, 'the collection');
  write(m, 'size', term, next, atom, 'the collection');
  m.proof.assume(below(next, int(MAX_LENGTH)));
  return had;
}

export function callOnCollection(
  m: Machine,
  collection: TermCase,
  name: string,
  [given = NOTHING, value = NOTHING]: SymbolicValue[],
): SymbolicValue | undefined {
  const { term, atom } = collection;
  const isMap = atom.kind === 'map';
  const [keyType, valueType] = argumentsOf(atom);
  if (name === 'keys' || name === 'values' || (name === 'entries' && isMap)) return [{ ...collection, view: name }];
  if (name === 'has') return booleanValue(hasKey(m, term, keyOf(m, given)));
  if (name === 'get' && isMap)
    return orUndefined(m, hasKey(m, term, keyOf(m, given)), () => valueAt(m, term, atom, keyOf(m, given)));
  if ('isReadonly' in atom && atom.isReadonly) return undefined;
  if (name === 'delete' || name === 'clear')
    write(m, 'removals', term, add(m.paths.state.heap.get('removals', term), ONE), atom, 'the collection');
  if (name === 'delete') return booleanValue(setMember(m, collection, keyOf(m, given), false));
  if (name === 'clear')
    for (const [key, empty] of [
      ['has', filled(VAL, FALSE)],
      ['size', ZERO],
    ] as const)
      write(m, key, term, empty, atom, 'the collection');
  if (name !== (isMap ? 'set' : 'add')) return name === 'clear' ? NOTHING : undefined;
  const key = keyOf(m, conform(m, given, keyType, 'a key'));
  noteStored(m, [...given, ...value], undefined, [...keyType, ...(valueType ?? [])]);
  setMember(m, collection, key, true);
  if (isMap)
    write(
      m,
      'values',
      term,
      store(m.paths.state.heap.get('values', term), key, toVal(m.numbers, conform(m, value, valueType, 'a value'))),
      atom,
      'the Map',
    );
  return [collection];
}

export function newTuple(m: Machine, values: SymbolicValue[], atom?: Atom): SymbolicValue {
  const own =
    atom ??
    recordOf(new Map(values.map((value, i) => [String(i), { type: typeOfValue(value), isReadonly: false }])), true);
  const object = allocate(m, own);
  values.forEach((value, i) => initialise(m, `.${i}`, object, toVal(m.numbers, value)));
  return referenceTo(object, own);
}

/** The items of a container, in the order of iteration. */
export interface Sequence {
  /** This and `at` read the current state each time they are called. */
  length(): Term;
  at(index: Term): SymbolicValue;
  /** The condition that the container has not changed in a way that would disturb the iteration. */
  isIntact(): Term;
}

/** The keys of a collection, each once, in an order that nothing more is known of. */
function orderOf(m: Machine, object: Term, atom: Atom): Term {
  const members = membersOf(m, object);
  const size = sizeOf(m, object);
  const keys = m.symbols.fresh('keys', arraySort(INT, VAL));
  const rank = m.symbols.fresh('rank', arraySort(VAL, INT));
  m.symbols.binding(INT, (k) => {
    const key = select(keys, k);
    const isInside = between(ZERO, k, size);
    const canonical = m.aside({}, () => keyOf(m, typed(m, key, argumentsOf(atom)[0])), isInside);
    m.proof.assume(
      forall([k], implies(isInside, and(select(members, key), equal(select(rank, key), k), equal(key, canonical)))),
    );
  });
  m.symbols.binding(VAL, (key) =>
    m.proof.assume(
      forall(
        [key],
        implies(
          select(members, key),
          and(between(ZERO, select(rank, key), size), equal(select(keys, select(rank, key)), key)),
        ),
      ),
    ),
  );
  return keys;
}

export function sequenceOf(m: Machine, { term: object, atom, view }: ValueCase): Sequence | undefined {
  if (!object) return undefined;
  if (atom.kind === 'array') {
    const at = (index: Term): SymbolicValue =>
      view === 'keys'
        ? count(m, index)
        : view === 'entries'
          ? pair(m, count(m, index), itemAt(m, object, atom, index))
          : itemAt(m, object, atom, index);
    return { length: () => lengthOfArray(m, object), at, isIntact: () => TRUE };
  }
  if (atom.kind !== 'map' && atom.kind !== 'set') return undefined;
  const keys = orderOf(m, object, atom);
  const size = sizeOf(m, object);
  const { heap } = m.paths.state;
  const at = (index: Term): SymbolicValue => {
    const key = (): SymbolicValue => typed(m, select(keys, index), argumentsOf(atom)[0]);
    if (atom.kind === 'set' || view === 'keys') return key();
    const value = valueAt(m, object, atom, select(keys, index));
    return view === 'values' ? value : pair(m, key(), value);
  };
  return {
    length: () => size,
    at,
    isIntact: () =>
      and(...['has', 'removals'].map((key) => equal(m.paths.state.heap.get(key, object), heap.get(key, object)))),
  };
}

/** Makes an iterator's entry, such as `[key, value]`. It does not count as an allocation of the function. */
function pair(m: Machine, first: SymbolicValue, second: SymbolicValue): SymbolicValue {
  const { cells } = m.paths.state;
  const tuple = newTuple(m, [first, second]);
  m.paths.update({ cells });
  return tuple;
}
