// The symbolic state at one point in the code, and how the states of two paths are merged.
import type { IrVariable } from '../ir/nodes.js';
import { FALSE, ite, or, type Term } from '../smt/terms.js';
import { Heap, type UnknownContents } from './heap.js';
import type { Arithmetic } from './numbers/arithmetic.js';
import { choose, type SymbolicValue } from './values.js';

export interface PathState {
  /** The condition under which execution gets here. */
  path: Term;
  locals: ReadonlyMap<IrVariable, SymbolicValue>;
  heap: Heap;
  /** Objects are numbered in the order of their allocation. This is the number of the next one. */
  next: Term;
  /** How many objects have been allocated since the function began. */
  cells: Term;
  /**
   * For an `inplace` clause: how many references to `ObjectLog.tracked` the heap has gained since the function began.
   */
  shares: Term;
  /** The number of the state that the policy's automaton is in. */
  phase: Term;
  /** The heap at the last point where every invariant held. */
  boundary: UnknownContents;
}

export interface Evaluated {
  state: PathState;
  value: SymbolicValue;
}

/** A `return`, a throw or a jump, with the state in which it happens. */
export interface Exit extends Evaluated {
  kind: 'return' | 'throw' | 'leave';
  label?: object;
  line: number;
  /** Why JavaScript itself throws the error, if it does. */
  cause?: string;
}

export function mergeStates(
  numbers: Arithmetic,
  test: Term,
  a: PathState,
  b: PathState,
  path: Term = or(a.path, b.path),
): PathState {
  const shared = a.locals === b.locals ? undefined : [...a.locals].filter(([variable]) => b.locals.has(variable));
  const isSame = a.boundary === b.boundary;
  const heap = Heap.choose(test, a.heap, b.heap);
  const boundaryHeap = (): Heap =>
    a.boundary.heap === a.heap && b.boundary.heap === b.heap
      ? heap
      : Heap.choose(test, a.boundary.heap, b.boundary.heap);
  return {
    path,
    locals: shared
      ? new Map(shared.map(([variable, value]) => [variable, choose(numbers, test, value, b.locals.get(variable)!)]))
      : a.locals,
    heap,
    next: ite(test, a.next, b.next),
    cells: ite(test, a.cells, b.cells),
    shares: ite(test, a.shares, b.shares),
    phase: ite(test, a.phase, b.phase),
    boundary: isSame ? a.boundary : { heap: boundaryHeap(), next: ite(test, a.boundary.next, b.boundary.next) },
  };
}

/** Merges paths that exclude each other. If none is reachable, the result has the first one's state. */
export function join(numbers: Arithmetic, outcomes: Evaluated[]): Evaluated {
  const [first = { ...outcomes[0], value: [] }, ...others] = outcomes.filter(({ state }) => state.path !== FALSE);
  return others.reduce(
    (joined, { state, value }) => ({
      state: mergeStates(numbers, state.path, state, joined.state),
      value: choose(numbers, state.path, value, joined.value),
    }),
    first,
  );
}
