// Models `sort` and `toSorted`. The result is a permutation, and is known to be in order if the comparison is proved
// consistent.
import { binary, block, type Expression, type Lambda, literal, local, type Statement } from '../../ir/nodes.js';
import {
  and,
  arraySort,
  between,
  equal,
  forall,
  implies,
  INT,
  not,
  or,
  select,
  type Term,
  ZERO,
} from '../../smt/terms.js';
import { passes } from '../clauses.js';
import { sortOf } from '../heap.js';
import type { Machine } from '../machine/machine.js';
import { write } from '../objects.js';
import type { TermCase, SymbolicValue } from '../values.js';
import { arrayOf, itemAt, itemType, lengthOfArray, newArray } from './arrays.js';
import { tryOut } from './callbacks.js';

/**
 * A lambda that tests the sign of the comparison's result. `a - b` becomes `a < b`, since rounding never changes the
 * sign.
 */
function signTest(lambda: Lambda, operator: '<' | '>'): Lambda {
  const [last] = lambda.body.kind === 'block' ? lambda.body.body.slice(-1) : [];
  if (
    last?.kind === 'return' &&
    last.value.kind === 'binary' &&
    last.value.operator === '-' &&
    lambda.body.kind === 'block'
  ) {
    const compared: Statement = { ...last, value: { ...last.value, operator } };
    return { ...lambda, body: block(last.line, [...lambda.body.body.slice(0, -1), compared]) };
  }
  const parameters = [{ name: '' }, { name: '' }];
  const call: Expression = { kind: 'unknown', callee: { kind: 'lambda', lambda }, args: parameters.map(local) };
  return {
    ...lambda,
    parameters,
    body: { kind: 'return', line: lambda.body.line, value: binary(operator, call, literal(0)) },
  };
}

function byText(operator: '<' | '>', line: number): Lambda {
  const a = { name: '' };
  const b = { name: '' };
  return {
    parameters: [a, b],
    assigned: [],
    isSimple: true,
    body: { kind: 'return', line, value: binary(operator, local(a), local(b)) },
  };
}

function isConsistent(
  m: Machine,
  length: Term,
  order: (operator: '<' | '>', i: Term, j: Term, range: Term) => Term,
): boolean {
  const [i, j, k] = [0, 1, 2].map(() => m.symbols.fresh('any index', INT));
  const range = and(...[i, j, k].map((each) => between(ZERO, each, length)));
  const isAfter = (a: Term, b: Term): Term => order('>', a, b, range);
  const isTransitive = implies(isAfter(i, k), or(isAfter(i, j), isAfter(j, k)));
  return m.proof.knows(
    implies(
      range,
      and(equal(isAfter(i, j), order('<', j, i, range)), not(and(isAfter(i, j), isAfter(j, i))), isTransitive),
    ),
  );
}

function permuted(m: Machine, before: Term, length: Term): Term {
  const items = m.symbols.fresh('items', sortOf('items'));
  const from = m.symbols.fresh('from', arraySort(INT, INT));
  const to = m.symbols.fresh('to', arraySort(INT, INT));
  for (const [own, other, there] of [
    [items, before, from],
    [before, items, to],
  ])
    m.symbols.binding(INT, (k) => {
      const place = select(there, k);
      const back = there === from ? to : from;
      const isMoved = and(
        between(ZERO, place, length),
        equal(select(back, place), k),
        equal(select(own, k), select(other, place)),
      );
      m.proof.assume(forall([k], implies(between(ZERO, k, length), isMoved)));
    });
  return items;
}

export function sorted(
  m: Machine,
  array: TermCase,
  isCopy: boolean,
  lambda: Lambda | undefined,
): SymbolicValue | undefined {
  const { term, atom } = array;
  const length = lengthOfArray(m, term);
  const type = itemType(atom);
  const other = m.symbols.fresh('any index', INT);
  const isKnown = type.every(({ kind }) =>
    lambda ? kind !== 'undefined' && kind !== 'parameter' : ['string', 'number', 'bigint'].includes(kind),
  );
  if (!isKnown || (!isCopy && 'isReadonly' in atom && atom.isReadonly)) return undefined;
  m.proof.assume(or(equal(length, ZERO), between(ZERO, other, length)));
  const source = { length, args: (k: Term) => [k, other].map((index) => itemAt(m, term, atom, index)) };
  const result = lambda && lambda.isSimple ? tryOut(m, source, lambda) : undefined;
  if (lambda && !result?.every(({ kind }) => kind === 'number')) return undefined;
  const orderIn =
    (object: Term) =>
    (operator: '<' | '>', i: Term, j: Term, range: Term): Term =>
      passes(m, lambda ? signTest(lambda, operator) : byText(operator, m.cursor.line), range, () =>
        [i, j].map((index) => itemAt(m, object, atom, index)),
      );
  const isOrdered =
    (lambda || type.every(({ kind }) => kind === 'string')) &&
    !m.notes.isIndeterminate &&
    isConsistent(m, length, orderIn(term));
  const items = permuted(m, m.paths.state.heap.get('items', term), length);
  const { cells } = m.paths.state;
  // The comparison function may read the array, so the order is stated on a copy, and the array is written afterwards.
  const [value] = newArray(m, arrayOf(type), length, items);
  if (isOrdered)
    m.symbols.binding(INT, (i) =>
      m.symbols.binding(INT, (j) => {
        const range = and(between(ZERO, i, j), between(ZERO, j, length));
        m.proof.assume(forall([i, j], implies(range, not(orderIn(value.term)('>', i, j, range)))));
      }),
    );
  if (isCopy) return [value];
  m.paths.update({ cells });
  write(m, 'items', term, items, atom, 'the array');
  return [array];
}
