// Executes a call by its contract alone: proves the preconditions, forgets what it modifies, and assumes the
// postconditions.
import type { FunctionDeclaration } from '../ir/declarations.js';
import type { Claim, Contract } from '../ir/nodes.js';
import { ANY, classOf, reaches, substitute, type Type } from '../ir/types.js';
import { add, and, atMost, BOOL, FALSE, implies, INT, subtract, type Term, ZERO } from '../smt/terms.js';
import { bind, type Invocation } from './calls.js';
import { holds, locationsOf, sharpened } from './clauses.js';
import { assumeBoundary, growHeap, hasInvariants, interfere, requireBoundary } from './invariants.js';
import type { Machine } from './machine/machine.js';
import { permit, sharesOf } from './objects.js';
import { isInstanceOf } from './operators.js';
import { assumeAllocation } from './space.js';
import type { PathState } from './state.js';
import { requireDescent } from './termination.js';
import { freshValue } from './typing.js';
import { NOTHING, type SymbolicValue } from './values.js';
import { mayThrowAnything, promiseOf } from './waiting.js';

/**
 * The clauses of that kind from the nearest method that has any. An override may require and modify less than what it
 * overrides.
 */
export function nearest<Part extends keyof Contract>(
  callee: FunctionDeclaration,
  part: Part,
): NonNullable<Contract[Part]> {
  const all = callee.layers.map((layer) => layer.contract()[part]);
  return (all.find((claims) => claims && (claims.length > 0 || part === 'modifies')) ?? []) as NonNullable<
    Contract[Part]
  >;
}

/** The state in which the callee begins. */
export function entryOf(m: Machine, invocation: Invocation): PathState {
  const { callee, bindings } = invocation;
  return m.aside({}, () => {
    m.cursor.frame = { ...m.cursor.frame, declaration: callee, bindings };
    bind(m, invocation);
    return m.paths.state;
  });
}

/** Runs `action` with the callee's parameters, and with `old(…)` referring to the state `entry`. */
export function inContract<T>(
  m: Machine,
  { callee, bindings }: Invocation,
  entry: PathState,
  action: () => T,
  result?: SymbolicValue,
): T {
  const locals = new Map([
    ...entry.locals,
    ...(result ? callee.layers.map((layer) => [layer.result, result] as const) : []),
  ]);
  return m.aside({ locals }, () => {
    m.cursor.frame = { ...m.cursor.frame, declaration: callee, bindings, entry };
    return action();
  });
}

export function preconditionsOf(m: Machine, invocation: Invocation, entry: PathState): [Claim, Term][] {
  return nearest(invocation.callee, 'requires').map((claim) => [
    claim,
    inContract(m, invocation, entry, () => holds(m, claim)),
  ]);
}

export function requirePreconditions(m: Machine, invocation: Invocation): void {
  if (m.paths.around || !invocation.callee.has('requires')) return;
  for (const [{ text }, term] of preconditionsOf(m, invocation, entryOf(m, invocation)))
    m.proof.require(term, `\`${text}\` of \`${invocation.callee.name}\` holds`);
}

export function postconditionsOf(m: Machine, invocation: Invocation, entry: PathState, result: SymbolicValue): Term {
  const claims = invocation.callee.layers.flatMap((layer) => layer.contract().ensures);
  return and(...claims.map((claim) => inContract(m, invocation, entry, () => holds(m, claim), result)));
}

export function resultTypeOf({ callee, bindings }: Invocation): Type {
  // An override of what returns `void` may return anything.
  const isVoid = ({ resultType }: FunctionDeclaration): boolean =>
    resultType?.length === 1 && resultType[0].kind === 'undefined';
  const isOpen =
    isVoid(callee) && callee.module.project.functions().some((each) => each.layers.includes(callee) && !isVoid(each));
  return isOpen ? ANY : substitute(callee.resultType ?? ANY, bindings);
}

/** Whether the callee can reach anything that has an invariant. If so, it relies on the invariants and keeps them. */
export function dependsOnInvariants(m: Machine, invocation: Invocation): boolean {
  const { callee, self = [], args } = invocation;
  const { modules } = m.root.module.project;
  const given = [
    ...[self, ...args].flat().map(({ atom }) => atom),
    ...resultTypeOf(invocation),
    ...modules.flatMap(({ variables }) => variables.flatMap((each) => each.type())),
  ];
  const classes = m.root.module.project.classes().filter(hasInvariants);
  const mayHaveOne = (atom: Type[0]): boolean => {
    const own = classOf(atom);
    return atom.kind === 'object' && classes.some((each) => !own || each.ancestors.includes(own));
  };
  return (
    modules.some(({ invariantClauses }) => invariantClauses.length > 0 && !callee.module.path.endsWith('.d.ts')) ||
    reaches(given, mayHaveOne)
  );
}

function mayThrow(m: Machine, invocation: Invocation, entry: PathState): void {
  const { callee } = invocation;
  const claims = callee.layers.flatMap((layer) => layer.contract().throws);
  const classes = [...new Set(nearest(callee, 'throws').map((claim) => claim.class))];
  for (const thrown of classes)
    m.paths.branch(
      m.symbols.fresh('throws', BOOL),
      () => {
        const error = freshValue(m, 'error', [thrown.atom]);
        for (const claim of claims)
          m.proof.assume(
            implies(
              isInstanceOf(error, claim.class),
              inContract(m, invocation, entry, () => holds(m, claim)),
            ),
          );
        if (callee.isAsync) interfere(m);
        return m.paths.leave('throw', error, { cause: `\`${callee.name}\` may throw` });
      },
      () => NOTHING,
    );
}

export function callByContract(m: Machine, invocation: Invocation): SymbolicValue {
  const { callee, args } = invocation;
  const entry = entryOf(m, invocation);
  const isOpen = m.library.isOpen(callee);
  const cellsBefore = m.paths.state.cells;
  const isBoundary = isOpen || callee.isAsync || dependsOnInvariants(m, invocation);
  m.callees.add(callee);
  requirePreconditions(m, invocation);
  requireDescent(m, invocation, entry);
  if (isBoundary) requireBoundary(m, `before the call of \`${callee.name}\``);
  const locations = inContract(m, invocation, entry, () => locationsOf(m, nearest(callee, 'modifies')));
  for (const location of locations) permit(m, location, `what \`${callee.name}\` modifies`);
  growHeap(m);
  const counted = m.paths.state.cells;
  m.paths.update({ heap: m.paths.state.heap.forget(locations, m.symbols.unknownHeap(m.paths.state.next)) });
  if (isOpen || callee.isAsync) interfere(m);
  else if (isBoundary) assumeBoundary(m);
  m.notes.isOpen ||= isOpen;
  if (isOpen) mayThrowAnything(m);
  mayThrow(m, invocation, entry);
  assumeAllocation(m, invocation, entry, subtract(counted, cellsBefore));
  const result = freshValue(m, callee.name, resultTypeOf(invocation));
  m.proof.assume(postconditionsOf(m, invocation, entry, result));
  if (m.objects.tracked) noteShares(m, callee, args, result);
  return callee.isAsync ? promiseOf(m, result) : m.paths.state.path === FALSE ? [] : sharpened(m, result);
}

/**
 * Counts the references that the call adds to the heap. A callee with an `inplace` clause stores or returns each object
 * that it is given at most once.
 */
function noteShares(m: Machine, callee: FunctionDeclaration, args: SymbolicValue[], result: SymbolicValue): void {
  const more = m.symbols.fresh('shares', INT);
  const given = args.map((each) => sharesOf(m, each)).reduce(add, ZERO);
  if (callee.has('inplace')) m.proof.assume(atMost(add(more, sharesOf(m, result)), given));
  m.paths.update({ shares: add(m.paths.state.shares, more) });
}
