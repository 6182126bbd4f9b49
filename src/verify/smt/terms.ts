// Builds SMT terms. Equal terms are the same object, so a formula is a graph that grows only as fast as the program.
export type Sort = string;

export const BOOL = 'Bool';
export const INT = 'Int';
export const FLOAT = 'Float64';
export const VAL = 'Val';
export const arraySort = (key: Sort, value: Sort): Sort => `(Array ${key} ${value})`;

export interface Term {
  id: number;
  /** `symbol` has to be declared, and `bound` belongs to a quantifier. */
  form: 'theory' | 'symbol' | 'bound' | 'forall';
  op: string;
  args: Term[];
  sort: Sort;
  /** The variables in this term that belong to a quantifier outside it. */
  free: Term[];
  /** The serial number of the newest symbol in it. */
  newest: number;
  isQuantified: boolean;
  integer?: bigint;
}

const known = new Map<string, Term>();
const NONE: Term[] = [];
let count = 0;

function make(form: Term['form'], op: string, sort: Sort, args: Term[], serial = 0): Term {
  const key = `${form} ${op} ${sort} ${args.map(({ id }) => id).join()}`;
  let term = known.get(key);
  if (term) return term;
  const all = args.some(({ free }) => free.length > 0) ? [...new Set(args.flatMap(({ free }) => free))] : NONE;
  const free = form === 'forall' ? all.filter((each) => !args.slice(0, -1).includes(each)) : all;
  const newest = Math.max(serial, ...args.map((each) => each.newest));
  term = {
    id: count++,
    form,
    op,
    args,
    sort,
    free,
    newest,
    isQuantified: form === 'forall' || args.some(({ isQuantified }) => isQuantified),
  };
  if (form === 'bound') term.free = [term];
  known.set(key, term);
  return term;
}

export const theory = (op: string, sort: Sort, ...args: Term[]): Term => make('theory', op, sort, args);
/** An uninterpreted constant or function. Serial 0 is for one that means the same throughout a proof. */
export const symbol = (name: string, sort: Sort, args: Term[] = [], serial = 0): Term =>
  make('symbol', name, sort, args, serial);
export const bound = (name: string, sort: Sort): Term => make('bound', name, sort, []);

export const TRUE = theory('true', BOOL);
export const FALSE = theory('false', BOOL);
export const bool = (value: boolean): Term => (value ? TRUE : FALSE);

export function int(value: bigint | number): Term {
  const integer = BigInt(value);
  return Object.assign(theory(integer < 0n ? `(- ${-integer})` : String(integer), INT), { integer });
}

export const ZERO = int(0);
export const ONE = int(1);

export function not(term: Term): Term {
  return term === TRUE ? FALSE : term === FALSE ? TRUE : term.op === 'not' ? term.args[0] : theory('not', BOOL, term);
}

function junction(op: 'and' | 'or', unit: Term, terms: Term[]): Term {
  const parts = new Set(terms.flatMap((term) => (term.op === op && term.args.length < 24 ? term.args : [term])));
  parts.delete(unit);
  if (parts.has(not(unit)) || [...parts].some((part) => part.op === 'not' && parts.has(part.args[0]))) return not(unit);
  return parts.size > 1 ? theory(op, BOOL, ...parts) : ([...parts][0] ?? unit);
}

export const and = (...terms: Term[]): Term => junction('and', TRUE, terms);
export const or = (...terms: Term[]): Term => junction('or', FALSE, terms);
export const implies = (premise: Term, conclusion: Term): Term =>
  premise === conclusion ? TRUE : or(not(premise), conclusion);

export function ite(test: Term, a: Term, b: Term): Term {
  if (test === TRUE || a === b) return a;
  if (test === FALSE) return b;
  if (a.sort === BOOL && (a === TRUE || a === test)) return or(test, b);
  if (a.sort === BOOL && (b === FALSE || b === test)) return and(test, a);
  if (a.sort === BOOL && (a === FALSE || b === TRUE)) return a === FALSE ? and(not(test), b) : or(not(test), a);
  return theory('ite', a.sort, test, a, b);
}

/** Splits `x + 3` into `x` and 3. */
function split(term: Term): [Term, bigint] {
  if (term.integer !== undefined) return [ZERO, term.integer];
  return term.op === '+' && term.args[1].integer !== undefined ? [term.args[0], term.args[1].integer] : [term, 0n];
}

export function add(a: Term, b: Term): Term {
  const [x, m] = split(a);
  const [y, n] = split(b);
  const rest = x === ZERO ? y : y === ZERO ? x : theory('+', INT, x, y);
  return rest === ZERO ? int(m + n) : m + n === 0n ? rest : theory('+', INT, rest, int(m + n));
}

export function subtract(a: Term, b: Term): Term {
  const [x, m] = split(a);
  const [y, n] = split(b);
  return add(x === y ? ZERO : y === ZERO ? x : theory('-', INT, x, y), int(m - n));
}

export const negate = (term: Term): Term => subtract(ZERO, term);

export function multiply(a: Term, b: Term): Term {
  if (a.integer !== undefined && b.integer !== undefined) return int(a.integer * b.integer);
  return a === ONE ? b : b === ONE ? a : theory('*', INT, a, b);
}

export function atMost(a: Term, b: Term): Term {
  const [x, m] = split(a);
  const [y, n] = split(b);
  return x === y ? bool(m <= n) : theory('<=', BOOL, a, b);
}

export const below = (a: Term, b: Term): Term => not(atMost(b, a));
export const between = (low: Term, term: Term, high: Term): Term => and(atMost(low, term), below(term, high));

export function equal(a: Term, b: Term): Term {
  if (a === b) return TRUE;
  if (a.sort === INT && split(a)[0] === split(b)[0]) return FALSE;
  if (a.sort === BOOL && (b === TRUE || b === FALSE)) return b === TRUE ? a : not(a);
  return a === TRUE || a === FALSE ? equal(b, a) : theory('=', BOOL, a, b);
}

const valueSort = ({ sort }: Term): Sort => /(\w+)\)$/.exec(sort)![1];

export function select(array: Term, key: Term): Term {
  const isHit = array.op === 'store' ? equal(array.args[1], key) : undefined;
  if (isHit === TRUE || isHit === FALSE) return isHit === TRUE ? array.args[2] : select(array.args[0], key);
  return array.op.startsWith('(as const') ? array.args[0] : theory('select', valueSort(array), array, key);
}

export const store = (array: Term, key: Term, value: Term): Term => theory('store', array.sort, array, key, value);
export const filled = (key: Sort, value: Term): Term =>
  theory(`(as const ${arraySort(key, value.sort)})`, arraySort(key, value.sort), value);

export function forall(variables: Term[], body: Term): Term {
  const used = variables.filter((each) => body.free.includes(each));
  return used.length === 0 ? body : make('forall', 'forall', BOOL, [...used, body]);
}

/** Tells the solver to use a quantified fact only for terms like `pattern`, if the solver can match such a pattern. */
export function triggered(body: Term, pattern: Term): Term {
  const isMatchable = ({ form, op, args, free }: Term): boolean =>
    free.length === 0 ||
    form === 'bound' ||
    ((form === 'symbol' || /^(?:v\.|select$)/.test(op)) && args.every(isMatchable));
  const isEnough = body.free.length > 0 && body.free.every((each) => pattern.free.includes(each));
  return isEnough && isMatchable(pattern) ? theory('!', BOOL, body, pattern) : body;
}

export const exists = (variables: Term[], body: Term): Term => not(forall(variables, not(body)));

const symbols = new WeakMap<Term, Set<string>>();

function symbolsIn(term: Term): Set<string> {
  const names =
    symbols.get(term) ??
    new Set([...(term.form === 'symbol' ? [term.op] : []), ...term.args.flatMap((each) => [...symbolsIn(each)])]);
  symbols.set(term, names);
  return names;
}

/** The facts that share a symbol with the goal, directly or through other facts. */
export function relevantTo(goal: Term, facts: Term[]): Term[] {
  const reached = new Set(symbolsIn(goal));
  const found = new Set<Term>();
  for (const name of reached)
    for (const fact of facts.filter((each) => !found.has(each) && symbolsIn(each).has(name))) {
      found.add(fact);
      for (const other of symbolsIn(fact)) reached.add(other);
    }
  return facts.filter((fact) => found.has(fact));
}
