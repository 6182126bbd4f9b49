// Evaluates object and array literals. A literal takes the expected type if it fits, and otherwise gets its type from
// its parts.
import type { Expression } from '../ir/nodes.js';
import { isAssignable } from '../ir/subtyping.js';
import {
  ANY,
  type Atom,
  classOf,
  type FieldType,
  fieldsOf,
  isPrimitive,
  recordOf,
  type Type,
  union,
} from '../ir/types.js';
import { add, below, ite, ONE, select, store, subtract, type Term, INT, ZERO } from '../smt/terms.js';
import { evaluate } from './expressions.js';
import { sortOf } from './heap.js';
import { arrayOf, expectedItems, itemsBy, itemType, newArray } from './library/arrays.js';
import { newTuple, sequenceOf } from './library/collections.js';
import type { Machine } from './machine/machine.js';
import { allocate, initialise, noteStored, readField } from './objects.js';
import { conform } from './typing.js';
import { hasTerm, NOTHING, referenceTo, type SymbolicValue, toVal, typeOfValue, type ValueCase } from './values.js';

type LiteralFields = Extract<Expression, { kind: 'object' }>['fields'];

function isMeant(atom: Atom, fields: LiteralFields, base: Atom | undefined): boolean {
  const declared = fieldsOf(atom);
  const inherited = [...(base ? fieldsOf(base) : [])].filter(([name]) => !fields.some(([own]) => own === name));
  // A spread field with a literal type, such as `kind: 'circle'`, tells which record of a union is meant.
  const isTag = (type: Type): boolean => type.length === 1 && isPrimitive(type[0]) && type[0].literal !== undefined;
  const conflicts = (type: Type, wanted: FieldType | undefined): boolean =>
    wanted !== undefined && isTag(type) && !isAssignable(type, wanted.type);
  if (inherited.some(([name, { type }]) => conflicts(type, declared.get(name)))) return false;
  const allows = (field: FieldType | undefined, value: Expression): boolean =>
    field !== undefined &&
    (value.kind !== 'literal' ||
      field.type.some((each) => !isPrimitive(each) || each.literal === undefined || each.literal === value.value));
  return (
    atom.kind === 'object' &&
    !classOf(atom) &&
    !atom.shape.isTuple &&
    fields.every(([name, value]) => name === undefined || allows(declared.get(name), value))
  );
}

const isNamed = (field: LiteralFields[number]): field is [string, Expression] => field[0] !== undefined;

const SPREAD = 'a spread that is not of one record, at the start of a literal';

/**
 * A spread is allowed only at the start. The spread object may have more properties than its type shows, and those
 * could overwrite fields written before it.
 */
export function objectLiteral(m: Machine, fields: LiteralFields, expected: Type | undefined): SymbolicValue {
  if (fields.length === 0 || fields[0][0] !== undefined) return record(m, fields, expected);
  return m.paths.cases(evaluate(m, fields[0][1]), (base) => record(m, fields.slice(1), expected, base));
}

/** Builds a record. `base` is the object that is spread at its start. */
function record(m: Machine, fields: LiteralFields, expected: Type | undefined, base?: ValueCase): SymbolicValue {
  const meant = expected?.find((atom) => isMeant(atom, fields, base?.atom));
  const declared = meant ? fieldsOf(meant) : new Map<string, FieldType>();
  if (!fields.every(isNamed) || (base && (base.atom.kind !== 'object' || classOf(base.atom)))) return m.exclude(SPREAD);
  const values = new Map<string, SymbolicValue>();
  if (base && hasTerm(base))
    for (const name of fieldsOf(base.atom).keys()) values.set(name, readField(m, base.term, base.atom, name));
  for (const [name, expression] of fields) {
    const value = evaluate(m, expression, declared.get(name)?.type);
    if (value.length === 0) return [];
    values.set(name, value);
  }
  const atom =
    meant ??
    recordOf(new Map([...values].map(([name, value]) => [name, { type: typeOfValue(value), isReadonly: false }])));
  if (base && [...fieldsOf(atom).keys()].some((name) => !values.has(name)))
    return m.exclude('a spread whose type lacks a field of the result');
  const object = allocate(m, atom);
  for (const [name, { type }] of fieldsOf(atom)) {
    const value = conform(m, values.get(name) ?? NOTHING, type, `\`${name}\``);
    noteStored(m, value, undefined, type);
    initialise(m, `.${name}`, object, toVal(m.numbers, value));
  }
  return referenceTo(object, atom);
}

export interface LiteralItem {
  value: SymbolicValue;
  isSpread: boolean;
}

/** The items that one element of an array literal contributes. A spread is read in the current state. */
function segmentOf(
  m: Machine,
  { value, isSpread }: LiteralItem,
): { length: Term; at(index: Term): SymbolicValue; type: Type } {
  if (!isSpread) return { length: ONE, at: () => value, type: typeOfValue(value) };
  const sequence =
    value.length === 1 && value[0].view !== 'entries' && (value[0].atom.kind !== 'map' || value[0].view)
      ? sequenceOf(m, value[0])
      : undefined;
  if (!sequence) throw m.cursor.unsupported('a spread of anything but an array, a Set, or the keys or values of a Map');
  const sample = m.aside({}, () => typeOfValue(sequence.at(m.symbols.fresh('any index', INT))), below(ONE, ZERO));
  return {
    length: sequence.length(),
    at: sequence.at,
    type: value[0].atom.kind === 'array' && !value[0].view ? itemType(value[0].atom) : sample,
  };
}

export function joined(m: Machine, pieces: LiteralItem[], wanted: Type | undefined): SymbolicValue {
  const segments = pieces.map((piece) => segmentOf(m, piece));
  const type = wanted ?? (segments.length > 0 ? union(...segments.map((each) => each.type)) : ANY);
  let length = ZERO;
  let items = m.symbols.fresh('items', sortOf('items'));
  for (const [i, segment] of segments.entries()) {
    const before = length;
    const earlier = items;
    const index = pieces[i].isSpread ? m.symbols.fresh('any index', INT) : ZERO;
    m.paths.branch(
      below(index, segment.length),
      () =>
        m.paths.branch(
          below(index, ZERO),
          () => NOTHING,
          () => conform(m, segment.at(index), type, 'an item'),
        ),
      () => NOTHING,
    );
    length = add(before, segment.length);
    const item = (k: Term): Term =>
      toVal(
        m.numbers,
        m.aside({}, () => segment.at(subtract(k, before)), below(subtract(before, ONE), k)),
      );
    if (pieces[i].isSpread)
      items = itemsBy(m, length, (k) =>
        before === ZERO ? item(k) : ite(below(k, before), select(earlier, k), item(k)),
      );
    else items = store(earlier, before, toVal(m.numbers, pieces[i].value));
  }
  return newArray(m, arrayOf(type), length, items);
}

export function arrayLiteral(
  m: Machine,
  items: Extract<Expression, { kind: 'array' }>['items'],
  expected: Type | undefined,
): SymbolicValue {
  const tuple = expected?.find(
    (atom) => atom.kind === 'object' && atom.shape.isTuple && fieldsOf(atom).size === items.length,
  );
  if (tuple && !items.some(({ isSpread }) => isSpread)) {
    const types = [...fieldsOf(tuple).values()].map(({ type }) => type);
    return newTuple(
      m,
      items.map(({ value }, i) => conform(m, evaluate(m, value, types[i]), types[i], `item ${i}`)),
      tuple,
    );
  }
  const wanted = expectedItems(expected);
  const { heap } = m.paths.state;
  const pieces = items.map(({ value, isSpread }) => ({
    value: evaluate(m, value, isSpread ? expected : wanted),
    isSpread,
  }));
  const isUntouched = ['items', 'length', 'has', 'values'].every(
    (key) => heap.version(key) === m.paths.state.heap.version(key),
  );
  if (!isUntouched && items.length > 1 && items.some(({ isSpread }) => isSpread))
    throw m.cursor.unsupported('a spread beside an item that writes');
  return pieces.some(({ value }) => value.length === 0) ? [] : joined(m, pieces, wanted);
}
