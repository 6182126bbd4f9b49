// A symbolic value is a list of cases that exclude each other, such as "a number if c, else undefined". The cases come
// from what the code computes, and not from the declared type.
import type { Lambda } from '../ir/nodes.js';
import { type Atom, atomText, isContainer, isReference, type Primitive, type Type, union } from '../ir/types.js';
import { and, BOOL, FALSE, ite, not, or, type Sort, type Term, theory, TRUE, VAL } from '../smt/terms.js';
import { Unsupported } from '../unsupported.js';
import type { Arithmetic, Num } from './numbers/arithmetic.js';

/** One possibility for a value: where `when` holds, the value has the type `atom`. */
export interface ValueCase {
  when: Term;
  atom: Atom;
  /** A boolean, a bigint, the number that identifies a string or an object, or for a type parameter the whole value. */
  term?: Term;
  num?: Num;
  /** The object's class is exactly the atom's, and not a subclass. */
  isExact?: boolean;
  /** The value has been thrown by code that has no contract. */
  isForeign?: boolean;
  /**
   * These are for values that must be used at once and cannot be stored: a callback, the result of an async call, or an
   * iterator.
   */
  lambda?: Lambda;
  settled?: SymbolicValue;
  view?: 'keys' | 'values' | 'entries';
}

export type SymbolicValue = ValueCase[];

/** A case that has a `term`, which is any but `undefined`, `null` and a number. */
export type TermCase = ValueCase & { term: Term };

type KindWithTerm = Exclude<Atom['kind'], 'undefined' | 'null' | 'number'>;

export const hasTerm = (each: ValueCase): each is TermCase => each.term !== undefined;

export const isOfKind = (each: ValueCase, ...kinds: KindWithTerm[]): each is TermCase =>
  kinds.some((kind) => kind === each.atom.kind);

export const isReferenceCase = (each: ValueCase): each is TermCase => isReference(each.atom);

export const isContainerCase = (each: ValueCase): each is TermCase => isContainer(each.atom);

/** The value's term, if the value is certainly of that kind. */
export const soleTerm = (value: SymbolicValue | undefined, kind: KindWithTerm): Term | undefined =>
  value?.length === 1 && isOfKind(value[0], kind) ? value[0].term : undefined;

const single = (kind: Primitive, rest: Partial<ValueCase> = {}): SymbolicValue => [
  { when: TRUE, atom: { kind }, ...rest },
];

export const NOTHING = single('undefined');
export const NULL_VALUE = single('null');
export const booleanValue = (term: Term): SymbolicValue => single('boolean', { term });
export const numberValue = (num: Num): SymbolicValue => single('number', { num });
export const bigintValue = (term: Term): SymbolicValue => single('bigint', { term });
export const stringValue = (term: Term): SymbolicValue => single('string', { term });
export const referenceTo = (term: Term, atom: Atom, isExact?: boolean): [TermCase] => [
  { when: TRUE, atom, term, isExact },
];

export const typeOfValue = (value: SymbolicValue): Type => union(value.map(({ atom }) => atom));
export const whenAny = (value: SymbolicValue, test: (each: ValueCase) => unknown): Term =>
  value.every(test) ? TRUE : or(...value.filter(test).map(({ when }) => when));

export function choose(numbers: Arithmetic, test: Term, a: SymbolicValue, b: SymbolicValue): SymbolicValue {
  if (a === b || test === TRUE || b.length === 0) return a;
  if (test === FALSE || a.length === 0) return b;
  if ([...a, ...b].some(({ lambda }) => lambda)) throw new Unsupported('a choice between callbacks');
  const keyOf = ({ atom, view }: ValueCase): string => atomText(atom) + (view ?? '');
  const merged = [...new Set([...a, ...b].map(keyOf))].map((key): ValueCase => {
    const [x, y] = [a, b].map((value) => value.find((each) => keyOf(each) === key));
    if (!x || !y) return x ? { ...x, when: and(test, x.when) } : { ...y!, when: and(not(test), y!.when) };
    return {
      when: ite(test, x.when, y.when),
      atom: x.atom,
      view: x.view,
      term: x.term && y.term && ite(test, x.term, y.term),
      num: x.num && y.num && numbers.choose(test, x.num, y.num),
      isExact: x.isExact && y.isExact,
      isForeign: x.isForeign && y.isForeign,
    };
  });
  const possible = merged.filter(({ when }) => when !== FALSE);
  return possible.length === 1 ? [{ ...possible[0], when: TRUE }] : possible;
}

export const constructorOf = (atom: Atom): string => (isReference(atom) ? 'v.ref' : `v.${atom.kind}`);
export const isMadeBy = (constructor: string, val: Term): Term =>
  val.op.startsWith('v.') && val.sort === VAL
    ? val.op === constructor
      ? TRUE
      : FALSE
    : theory(`(_ is ${constructor})`, BOOL, val);
export const partOf = (selector: string, sort: Sort, val: Term): Term => theory(selector, sort, val);

function valOfCase(numbers: Arithmetic, each: ValueCase): Term {
  if (each.num) return numbers.toVal(each.num);
  if (isOfKind(each, 'parameter')) return each.term;
  return theory(constructorOf(each.atom), VAL, ...(each.term ? [each.term] : []));
}

/** The value as a single term, which is how the heap stores it. */
export function toVal(numbers: Arithmetic, value: SymbolicValue): Term {
  const final = value.at(-1);
  const last = final ? valOfCase(numbers, final) : theory('v.undefined', VAL);
  return value.slice(0, -1).reduceRight((rest, each) => ite(each.when, valOfCase(numbers, each), rest), last);
}
