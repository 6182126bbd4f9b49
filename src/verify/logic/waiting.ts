// Models the points where other code runs: an `await`, and a call of something that has no contract.
import type { Expression } from '../ir/nodes.js';
import { ANY, argumentsOf, atomText, isPrimitive, isUnread, type Type, classOf, fieldsOf } from '../ir/types.js';
import { and, BOOL, INT, not, or } from '../smt/terms.js';
import { evaluate } from './expressions.js';
import { isIn, type HeapRegion } from './heap.js';
import { assumeBoundary, growHeap, interfere, requireBoundary } from './invariants.js';
import { newTuple } from './library/collections.js';
import type { Machine } from './machine/machine.js';
import { raise } from './objects.js';
import { conform, freshValue } from './typing.js';
import { type ValueCase, NOTHING, referenceTo, type SymbolicValue } from './values.js';

/** Lets unknown code throw anything. Such an error may pass through a function that has no `throws` clause. */
export function mayThrowAnything(m: Machine): void {
  const thrown = (): SymbolicValue => freshValue(m, 'thrown', ANY).map((each) => ({ ...each, isForeign: true }));
  m.paths.branch(
    m.symbols.fresh('throws', BOOL),
    () => m.paths.leave('throw', thrown()),
    () => NOTHING,
  );
}

export function callUnknown(m: Machine, args: SymbolicValue[], result: Type): SymbolicValue {
  for (const value of args) conform(m, value, ANY, 'an argument');
  requireBoundary(m, 'before a call of something that has no contract');
  m.notes.isOpen = true;
  interfere(m);
  growHeap(m);
  mayThrowAnything(m);
  return freshValue(m, 'result', result);
}

export function callFunctionValue(m: Machine, target: SymbolicValue, args: SymbolicValue[]): SymbolicValue {
  if (target.some(({ atom }) => isUnread(atom))) return callUnknown(m, args, ANY);
  return m.paths.cases(target, ({ atom }) => {
    if (atom.kind === 'function') return callUnknown(m, args, argumentsOf(atom)[0]);
    return isPrimitive(atom)
      ? raise(m, 'TypeError', `${atom.kind} is called`)
      : m.exclude(`a call of ${atomText(atom)}`);
  });
}

export function promiseOf(m: Machine, settled: SymbolicValue): SymbolicValue {
  return [{ ...referenceTo(m.paths.state.next, { kind: 'promise', args: [ANY] })[0], settled }];
}

const mayBePromise = ({ atom }: ValueCase): boolean =>
  ['promise', 'opaque', 'parameter'].includes(atom.kind) ||
  fieldsOf(atom).has('then') ||
  classOf(atom)?.method('then') !== undefined;

function outcomeOf(m: Machine, each: ValueCase, isReturned = false): SymbolicValue {
  if (each.settled || !mayBePromise(each)) return each.settled ?? [each];
  m.notes.isOpen = true;
  mayThrowAnything(m);
  return freshValue(
    m,
    'awaited',
    each.atom.kind === 'promise'
      ? argumentsOf(each.atom)[0]
      : isReturned && each.atom.kind === 'parameter'
        ? [each.atom]
        : ANY,
  );
}

/** Evaluates `await operand`. `ifPromise` is for the `return` of an async function, which waits only for a promise. */
export function awaited(m: Machine, operand: Expression, ifPromise = false): SymbolicValue {
  m.awaited.add(operand);
  const value = evaluate(m, operand, m.cursor.frame.resultType);
  if (ifPromise && !value.some(mayBePromise)) return value;
  requireBoundary(m, 'at an `await`');
  interfere(m);
  return m.paths.cases(value, (each) => outcomeOf(m, each, ifPromise));
}

function overlap(m: Machine, a: HeapRegion[], b: HeapRegion[]): ReturnType<typeof or> {
  const object = m.symbols.fresh('shared', INT);
  const meet = (x: HeapRegion, y: HeapRegion): boolean => isIn(x.group, y.group) || isIn(y.group, x.group);
  return or(...a.flatMap((x) => b.filter((y) => meet(x, y)).map((y) => and(x.covers(object), y.covers(object)))));
}

/**
 * Evaluates `await Promise.all([…])`. Each branch starts after the earlier ones have done part of their work, and
 * before any other code runs.
 */
export function awaitAll(m: Machine, items: { value: Expression; isSpread: boolean }[]): SymbolicValue {
  const footprints: HeapRegion[][] = [];
  const values = items.map(({ value: branch, isSpread }) => {
    if (isSpread) throw m.cursor.unsupported('a spread in `Promise.all`');
    const before = m.paths.state;
    const written = m.objects.writes.length;
    const wasOpen = m.notes.isOpen;
    m.awaited.add(branch);
    m.notes.isOpen = false;
    const value = evaluate(m, branch);
    const own = m.objects.writes.slice(written).filter(({ group }) => group !== 'all');
    for (const other of footprints)
      m.proof.require(not(overlap(m, own, other)), 'the branches of `Promise.all` modify nothing in common');
    footprints.push(own);
    if (!m.notes.isOpen && value[0]?.settled) {
      m.paths.update({ heap: before.heap.forget(own, m.symbols.unknownHeap(m.paths.state.next)) });
      assumeBoundary(m);
    }
    m.notes.isOpen ||= wasOpen;
    return value;
  });
  requireBoundary(m, 'at an `await`');
  interfere(m);
  const results = values.map((value) => m.paths.cases(value, (each) => outcomeOf(m, each)));
  return promiseOf(m, newTuple(m, results));
}
