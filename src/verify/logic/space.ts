// Bounds how many cells (objects, arrays, Maps and Sets) a call allocates: by its `allocates` or `inplace` clause, or
// by an inferred bound.
import { type Expression, local } from '../ir/nodes.js';
import { add, and, atMost, implies, int, ite, multiply, type Term, TRUE, ZERO } from '../smt/terms.js';
import type { SpaceBound } from '../space/bounds.js';
import type { Invocation } from './calls.js';
import { integerOf } from './clauses.js';
import { inContract, nearest } from './contracts.js';
import type { Machine } from './machine/machine.js';
import type { PathState } from './state.js';

export const countsCells = ({ root }: Machine): boolean => root.has('allocates') || root.has('inplace');

function sizeExpression({ root, field, type: [{ kind }] }: SpaceBound['terms'][0]): Expression {
  const holder: Expression = 'kind' in root ? { kind: 'global', variable: root } : local(root);
  const object: Expression = field === undefined ? holder : { kind: 'field', object: holder, name: field };
  if (kind === 'number' || kind === 'bigint')
    return kind === 'bigint' ? object : { kind: 'builtin', name: 'Math.ceil', args: [object], types: [] };
  return { kind: 'field', object, name: kind === 'map' || kind === 'set' ? 'size' : 'length' };
}

/** The condition that `cells` is within the callee's inferred bound. `entry` is the state in which the call began. */
export function withinInferred(m: Machine, invocation: Invocation, entry: PathState, cells: Term): Term {
  const bound = countsCells(m) && !m.proof.isDry ? m.library.boundOf(invocation.callee) : undefined;
  if (!bound) return TRUE;
  const sizes = bound.terms.map((term) =>
    inContract(m, invocation, entry, () => integerOf(m, sizeExpression(term), entry)),
  );
  const total = sizes.reduce(
    (sum, { term }, i) => add(sum, multiply(int(bound.terms[i].factor), ite(atMost(ZERO, term), term, ZERO))),
    int(bound.constant),
  );
  return implies(
    and(...sizes.map(({ isDefined }) => isDefined)),
    atMost(multiply(int(bound.denominator), cells), total),
  );
}

/** Assumes the bounds on `cells`, which is the number of cells that a returning call has allocated. */
export function assumeAllocation(m: Machine, invocation: Invocation, entry: PathState, cells: Term): void {
  const { callee } = invocation;
  if (m.objects.ghosts || !countsCells(m)) return;
  if (callee.has('inplace')) m.proof.assume(atMost(cells, ZERO));
  for (const { expression } of nearest(callee, 'allocates')) {
    const { term, isDefined } = inContract(m, invocation, entry, () => integerOf(m, expression, entry));
    m.proof.assume(implies(isDefined, atMost(cells, term)));
  }
  if (!callee.isOverridden) m.proof.assume(withinInferred(m, invocation, entry, cells));
}
