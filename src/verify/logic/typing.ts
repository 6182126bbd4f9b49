// Connects types and values. A value from a caller, a callee or the heap is assumed to have its type. A value that is
// passed, returned or stored is proved to have it.
import { type ClassDeclaration, ERROR, ERRORS } from '../ir/declarations.js';
import { fits } from '../ir/subtyping.js';
import {
  ANY,
  argumentsOf,
  type Atom,
  atomText,
  classOf,
  fieldsOf,
  isContainer,
  isPrimitive,
  isReference,
  type LiteralValue,
  type Type,
  typeText,
} from '../ir/types.js';
import {
  and,
  below,
  BOOL,
  bool,
  equal,
  FALSE,
  implies,
  INT,
  int,
  not,
  or,
  symbol,
  type Term,
  TRUE,
  VAL,
} from '../smt/terms.js';
import { meet } from './invariants.js';
import { textOf } from './library/strings.js';
import type { Machine } from './machine/machine.js';
import { requireConstructed } from './objects.js';
import { strictlyEqual } from './operators.js';
import {
  bigintValue,
  booleanValue,
  constructorOf,
  isMadeBy,
  isReferenceCase,
  NOTHING,
  NULL_VALUE,
  numberValue,
  partOf,
  stringValue,
  type SymbolicValue,
  type ValueCase,
  whenAny,
} from './values.js';

const SELECTORS: Record<string, string> = {
  'v.boolean': 'v.truth',
  'v.bigint': 'v.big',
  'v.string': 'v.text',
  'v.ref': 'v.place',
};
const FORMS = ['object', 'array', 'map', 'set', 'promise', 'function'];
const TAGS = ['v.undefined', 'v.null', 'v.boolean', 'v.number', 'v.bigint', 'v.string', 'v.ref'];

export function literalOf(m: Machine, value: LiteralValue | null | undefined): SymbolicValue {
  if (value === undefined || value === null) return value === null ? NULL_VALUE : NOTHING;
  if (typeof value === 'number') return numberValue(m.numbers.constant(value));
  return typeof value === 'string'
    ? stringValue(textOf(m, value))
    : typeof value === 'bigint'
      ? bigintValue(int(value))
      : booleanValue(bool(value));
}

export const isInstance = (object: Term, declaration: ClassDeclaration): Term =>
  symbol(`is ${declaration.shape.id}`, BOOL, [object]);
export const hasForm = (object: Term, kind: string): Term =>
  equal(symbol('form', INT, [object]), int(FORMS.indexOf(kind)));

/**
 * What the type says about the object's kind and items. It lets the solver see that a `number[]` is never a `string[]`.
 */
export function looksLike(object: Term, atom: Atom): Term {
  if (!FORMS.includes(atom.kind)) return TRUE;
  const tags = isContainer(atom)
    ? new Set(
        argumentsOf(atom)
          .at(-1)!
          .map((each) => TAGS.indexOf(constructorOf(each))),
      )
    : new Set<number>();
  const [tag] = tags;
  return and(
    hasForm(object, atom.kind),
    tags.size === 1 && tag >= 0 ? equal(symbol('item tag', INT, [object]), int(tag)) : TRUE,
  );
}

export function classFacts(
  m: Machine,
  object: Term,
  declaration: ClassDeclaration | undefined,
  isExact: boolean,
): Term {
  const classes = [
    ...m.root.module.project.classes(),
    ...(declaration?.ancestors.includes(ERROR) ? ERRORS.values() : []),
  ];
  const factOf = (other: ClassDeclaration): Term => {
    if (declaration?.ancestors.includes(other)) return isInstance(object, other);
    return !isExact && declaration && other.ancestors.includes(declaration) ? TRUE : not(isInstance(object, other));
  };
  return and(...classes.map(factOf));
}

/** A field whose literal tells the records of a union apart. */
function discriminantOf(records: Atom[]): string | undefined {
  const literalsAt = (atom: Atom, name: string): unknown[] =>
    (fieldsOf(atom).get(name)?.type ?? ANY).map((each) => (isPrimitive(each) ? each.literal : undefined));
  return [...fieldsOf(records[0]).keys()].find((name) => {
    const all = records.flatMap((atom) => literalsAt(atom, name));
    return !all.includes(undefined) && new Set(all).size === all.length;
  });
}

function testOf(m: Machine, object: Term, atom: Atom, others: Atom[]): Term {
  const rivals = others.filter(({ kind }) => kind === atom.kind || kind === 'opaque');
  if (rivals.length === 0) return hasForm(object, atom.kind);
  const declaration = classOf(atom);
  if (declaration && rivals.every(classOf)) return isInstance(object, declaration);
  const name = atom.kind === 'object' ? discriminantOf([atom, ...rivals]) : undefined;
  if (name === undefined)
    throw m.cursor.unsupported(`a union of ${atomText(atom)} and ${atomText(rivals[0])}, which nothing tells apart`);
  const { type } = fieldsOf(atom).get(name)!;
  const val = m.paths.state.heap.get(`.${name}`, object);
  return and(hasForm(object, 'object'), isOneOf(m, casesOf(m, val, ANY), type));
}

function isOneOf(m: Machine, value: SymbolicValue, type: Type): Term {
  return or(
    ...type.flatMap((atom) =>
      isPrimitive(atom)
        ? atom.literal === undefined
          ? whenAny(value, (each) => each.atom.kind === atom.kind)
          : strictlyEqual(m, value, literalOf(m, atom.literal))
        : [],
    ),
  );
}

function casesOf(m: Machine, val: Term, type: Type): SymbolicValue {
  const plain = [...new Set(type.filter(isPrimitive).map(({ kind }) => kind))].map((kind): Atom => ({ kind }));
  const references = type.filter(isReference);
  const parameters = type.filter(({ kind }) => kind === 'parameter');
  if (parameters.length > 1) throw m.cursor.unsupported('a union of type parameters');
  let rest = TRUE;
  const all = [...plain, ...references, ...parameters].map((atom, index, atoms): ValueCase => {
    const constructor = constructorOf(atom);
    const selector = SELECTORS[constructor];
    const term =
      atom.kind === 'parameter'
        ? val
        : !selector
          ? undefined
          : val.op === constructor
            ? val.args[0]
            : partOf(selector, atom.kind === 'boolean' ? BOOL : INT, val);
    const later = isReference(atom) ? references.slice(references.indexOf(atom) + 1) : [];
    const test =
      index === atoms.length - 1
        ? TRUE
        : and(isMadeBy(constructor, val), term && later.length > 0 ? testOf(m, term, atom, later) : TRUE);
    const when = and(rest, test);
    rest = and(rest, not(test));
    return { when, atom, term, num: atom.kind === 'number' ? m.numbers.fromVal(val) : undefined };
  });
  return all.filter(({ when }) => when !== FALSE);
}

/** Assumes that a value from the heap, a caller or a callee has the type, and splits it into cases. */
export function typed(m: Machine, val: Term, type: Type): SymbolicValue {
  if (val.op === 'v.undefined') return NOTHING;
  const value = casesOf(m, val, type);
  const last = value.at(-1);
  if (last && last.atom.kind !== 'parameter' && m.objects.blanks.size + val.free.length === 0)
    m.proof.assumeOfRead(implies(last.when, isMadeBy(constructorOf(last.atom), val)));
  if (type.some((atom) => isPrimitive(atom) && atom.literal !== undefined))
    m.proof.assumeOfRead(
      or(
        isOneOf(m, value, type),
        whenAny(value, ({ atom }) => !isPrimitive(atom)),
      ),
    );
  for (const { when, atom, term } of value.filter(isReferenceCase)) {
    const declaration = classOf(atom);
    m.proof.assumeOfRead(
      implies(
        when,
        and(
          below(term, m.paths.state.next),
          looksLike(term, atom),
          declaration ? classFacts(m, term, declaration, false) : TRUE,
        ),
      ),
    );
    if (declaration) meet(m, term, declaration, when);
  }
  return value;
}

export function freshValue(m: Machine, name: string, type: Type): SymbolicValue {
  if (type.length === 1 && type[0].kind === 'number' && type[0].literal === undefined)
    return numberValue(m.numbers.fresh(name));
  if (type.length === 0) m.paths.update({ path: FALSE });
  return typed(m, m.symbols.fresh(name, VAL), type);
}

/** Widens objects to the declared type where that is sound, so that the values of two paths can be merged. */
export function viewed(value: SymbolicValue, type: Type | undefined): SymbolicValue {
  const view = (each: ValueCase): Atom | undefined =>
    isReference(each.atom) && !classOf(each.atom)
      ? type?.find((atom) => atom.kind === each.atom.kind && fits(each.atom, atom))
      : undefined;
  const result = value.map((each) => ({ ...each, atom: view(each) ?? each.atom }));
  return new Set(result.map(({ atom }) => atomText(atom))).size === value.length ? result : value;
}

/** Requires that the value has the type. `what` names the value in messages. */
export function conform(m: Machine, value: SymbolicValue, type: Type, what: string): SymbolicValue {
  requireConstructed(m, value);
  const isAny = ANY.every((atom) => type.some(({ kind }) => kind === atom.kind));
  const isPlain = ({ atom }: ValueCase): boolean => isPrimitive(atom);
  for (const { when, atom, lambda, view } of value.filter((each) => !isPlain(each)))
    if (lambda || view || !(isAny || type.some((other) => fits(atom, other))))
      m.proof.requireInSubset(
        not(when),
        lambda
          ? 'a callback that is passed on or stored'
          : `${atomText(atom)} as ${what}, whose type is ${typeText(type)}`,
      );
  const isAllowed = (each: ValueCase): boolean => !isPlain(each) || type.some((atom) => fits(each.atom, atom));
  if (!value.every(isAllowed))
    m.proof.require(
      or(
        whenAny(value, (each) => !isPlain(each)),
        isOneOf(m, value, type),
      ),
      `${what} has the type ${typeText(type)}`,
    );
  return viewed(value, type);
}
