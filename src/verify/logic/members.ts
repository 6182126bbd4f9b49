// Reads and writes properties and items, and calls methods, according to the kind of the receiver.
import { ERROR } from '../ir/declarations.js';
import type { Expression } from '../ir/nodes.js';
import {
  ANY,
  argumentsOf,
  atomText,
  classOf,
  fieldsOf,
  isContainer,
  isPrimitive,
  isUnread,
  PRIMITIVES,
  STRING,
  type Type,
} from '../ir/types.js';
import { and, atMost, equal, INT, or, TRUE, below, ZERO } from '../smt/terms.js';
import { call } from './calls.js';
import { evaluate } from './expressions.js';
import { ownedBy, ownedFields } from './invariants.js';
import {
  changeArray,
  count,
  expectedItems,
  itemType,
  lengthOfArray,
  readArray,
  readItem,
  truncate,
  writeItem,
} from './library/arrays.js';
import { callWithCallback, forEachEntry } from './library/callbacks.js';
import { callOnCollection, sizeOf } from './library/collections.js';
import { sorted } from './library/sorting.js';
import { callOnString, characterAt } from './library/string-methods.js';
import { lengthOf } from './library/strings.js';
import { joined } from './literals.js';
import type { Machine } from './machine/machine.js';
import { raise, readField, writeField } from './objects.js';
import { toText } from './operators.js';
import { freshValue, isInstance } from './typing.js';
import {
  hasTerm,
  isContainerCase,
  isOfKind,
  NOTHING,
  partOf,
  type SymbolicValue,
  type TermCase,
  type ValueCase,
} from './values.js';
import { requireApart } from './views.js';
import { callFunctionValue, callUnknown } from './waiting.js';

/**
 * Runs `action` for each case that can have properties; `null` and `undefined` throw. If `action` returns undefined,
 * the access counts as unsupported.
 */
function onObject(
  m: Machine,
  value: SymbolicValue,
  name: string,
  action: (each: ValueCase) => SymbolicValue | undefined,
): SymbolicValue {
  if (value.some(({ atom }) => isUnread(atom)) && value.length > PRIMITIVES.length)
    return m.exclude(`${name} of a value whose type is outside the subset`);
  return m.paths.cases(value, (each) => {
    const { kind } = each.atom;
    requireApart(m, m.objects.writes, each);
    if (kind === 'undefined' || kind === 'null') return raise(m, 'TypeError', `${name} is asked of ${kind}`);
    return (each.view || each.lambda ? undefined : action(each)) ?? m.exclude(`${name} of ${atomText(each.atom)}`);
  });
}

const shown = (name: string): string => `\`${name.replace(/ of .*/, '')}\``;

/**
 * The key of a field. A migration's converter writes `old['#count']`, which this resolves to a key such as
 * `#count of Stack`.
 */
function keyIn(m: Machine, { atom }: ValueCase, name: string): string {
  const isConverter = m.cursor.frame.declaration.facts.role === 'converter' && name.startsWith('#');
  return (isConverter && [...fieldsOf(atom).keys()].find((key) => key.startsWith(`${name} of `))) || name;
}

export function readProperty(m: Machine, value: SymbolicValue, written: string): SymbolicValue {
  return onObject(m, value, shown(written), (each) => {
    if (!hasTerm(each)) return undefined;
    const { atom, term } = each;
    const name = keyIn(m, each, written);
    const getter = classOf(atom)?.method(`get ${name}`);
    if (getter) return call(m, getter, [each], [], true);
    if (name === 'length' && (atom.kind === 'array' || atom.kind === 'string'))
      return count(m, atom.kind === 'array' ? lengthOfArray(m, term) : lengthOf(m, term));
    if (name === 'size' && (atom.kind === 'map' || atom.kind === 'set')) return count(m, sizeOf(m, term));

    if (atom.kind === 'opaque' && fieldsOf(ERROR.atom).has(name)) {
      m.proof.requireInSubset(isInstance(term, ERROR), `${shown(name)} of what may be no Error`);
      return readField(m, term, ERROR.atom, name);
    }
    return atom.kind === 'object' ? readField(m, term, atom, name) : undefined;
  });
}

/** Requires that a container which an invariant mentions is not shared with another object. */
function requireOwned(m: Machine, { atom, term }: TermCase, name: string, value: SymbolicValue): void {
  const declaration = classOf(atom);
  if (!declaration || !ownedFields(declaration).includes(name)) return;
  const held = partOf('v.place', INT, m.paths.state.heap.get(`.${name}`, term));
  const [old] =
    m.root.facts.role === 'converter' ? m.inputs[0].filter(hasTerm).filter((each) => classOf(each.atom)) : [];
  const oldClass = old && classOf(old.atom);
  const handedOn = oldClass ? ownedBy(old.term, oldClass, m.start) : [];
  const isOwn = or(
    ...value.map((each) =>
      and(
        each.when,
        isContainerCase(each)
          ? or(atMost(m.start.next, each.term), ...[held, ...handedOn].map((other) => equal(each.term, other)))
          : TRUE,
      ),
    ),
  );
  m.proof.require(isOwn, `${shown(name)} gets a container of its own, since an invariant speaks of it`);
}

export function writeProperty(m: Machine, holder: SymbolicValue, written: string, value: SymbolicValue): void {
  onObject(m, holder, shown(written), (each) => {
    const name = keyIn(m, each, written);
    const setter = classOf(each.atom)?.method(`set ${name}`);
    if (setter) return call(m, setter, [each], [value], true);
    if (isOfKind(each, 'array') && name === 'length') return (truncate(m, each, value), NOTHING);
    if (!isOfKind(each, 'object')) return undefined;
    requireOwned(m, each, name, value);
    return (writeField(m, each.term, each.atom, name, value), NOTHING);
  });
}

/** The field that an index means in a tuple. */
function positionIn({ atom }: ValueCase, key: SymbolicValue): string | undefined {
  const num = key.length === 1 ? key[0].num : undefined;
  return atom.kind === 'object' && atom.shape.isTuple && num?.part.integer === 0n
    ? num.whole.integer?.toString()
    : undefined;
}

export function readIndex(m: Machine, value: SymbolicValue, key: SymbolicValue): SymbolicValue {
  return onObject(m, value, 'an item', (each) => {
    if (!hasTerm(each)) return undefined;
    const position = positionIn(each, key);
    if (position !== undefined) return readField(m, each.term, each.atom, position);
    return each.atom.kind === 'array'
      ? readItem(m, each, key)
      : each.atom.kind === 'string'
        ? characterAt(m, each.term, key)
        : undefined;
  });
}

export function writeIndex(m: Machine, holder: SymbolicValue, key: SymbolicValue, value: SymbolicValue): void {
  onObject(m, holder, 'an item', (each) => {
    if (!hasTerm(each)) return undefined;
    const position = positionIn(each, key);
    if (position !== undefined) return (writeField(m, each.term, each.atom, position, value), NOTHING);
    return each.atom.kind === 'array' ? (writeItem(m, each, key, value), NOTHING) : undefined;
  });
}

function callOnArray(
  m: Machine,
  array: TermCase,
  name: string,
  args: SymbolicValue[],
  expected: Type | undefined,
): SymbolicValue | undefined {
  const lambda = args[0]?.[0]?.lambda;
  if (name === 'sort' || name === 'toSorted')
    return lambda || args.length === 0 ? sorted(m, array, name !== 'sort', lambda) : undefined;
  if (name === 'join' && [...itemType(array.atom), ...args.flat().map(({ atom }) => atom)].every(isPrimitive))
    return freshValue(m, 'joined', STRING);
  if (lambda) return callWithCallback(m, array, name, lambda, args.slice(1), expected);
  if (name === 'keys' || name === 'values' || name === 'entries') return [{ ...array, view: name }];
  if (name !== 'concat') return changeArray(m, array, name, args) ?? readArray(m, array, name, args);
  const pieces = [[array], ...args].map((value) => ({
    value,
    isSpread: value.some(({ atom }) => atom.kind === 'array'),
  }));
  const isUnclear = args
    .flat()
    .some(
      ({ atom }) =>
        atom.kind === 'opaque' || atom.kind === 'parameter' || (atom.kind === 'object' && atom.shape.isTuple),
    );
  return isUnclear ? undefined : joined(m, pieces, expectedItems(expected));
}

function someText(m: Machine): SymbolicValue {
  const text = freshValue(m, 'text', STRING);
  for (const { term } of text.filter(hasTerm)) m.proof.assume(below(ZERO, lengthOf(m, term)));
  return text;
}

export function callMethod(
  m: Machine,
  expression: Extract<Expression, { kind: 'method' }>,
  expected: Type | undefined,
): SymbolicValue {
  const { object, name, args } = expression;
  const receiver = evaluate(m, object);
  if (receiver.some(({ atom }) => isUnread(atom)) && receiver.length > PRIMITIVES.length)
    return callUnknown(
      m,
      args.map((each) => evaluate(m, each)),
      ANY,
    );
  return onObject(m, receiver, `the method ${shown(name)}`, (each) => {
    const { atom, term } = each;
    const method = classOf(atom)?.method(name);
    if (method) return call(m, method, [each], args, true, m.awaited.has(expression));
    const field = term && fieldsOf(atom).has(name) ? readField(m, term, atom, name) : undefined;
    const hints = atom.kind === 'array' ? args.map(() => itemType(atom)) : argumentsOf(atom);
    const values = args.map((arg, index) => evaluate(m, arg, isContainer(atom) ? hints[index] : undefined));
    if (field || isUnread(atom)) return callFunctionValue(m, field ?? [each], values);
    if (isOfKind(each, 'array')) return callOnArray(m, each, name, values, expected);
    if (name === 'toString' && isPrimitive(atom) && values.length === 0) return toText(m, each);
    const digits = args[0]?.kind === 'literal' ? args[0].value : args.length === 0 && 0;
    if (name === 'toFixed' && atom.kind === 'number' && typeof digits === 'number' && digits <= 100) return someText(m);
    if (isOfKind(each, 'string')) return callOnString(m, each.term, name, values);
    if (!isContainerCase(each)) return undefined;
    const callback = name === 'forEach' && values[0]?.[0]?.lambda;
    return callback ? forEachEntry(m, each, callback) : callOnCollection(m, each, name, values);
  });
}
