// What is known at one place in the code, and how the states of two paths become one.
import type { IrVariable } from '../ir/nodes.js';
import { FALSE, ite, or, type Term } from '../smt/terms.js';
import type { Arithmetic } from './numbers/arithmetic.js';
import { Heap, type UnknownContents } from './heap.js';
import { choose, type SymbolicValue } from './values.js';

export interface PathState {
  /** Whether the code gets here. */
  path: Term;
  locals: ReadonlyMap<IrVariable, SymbolicValue>;
  heap: Heap;
  /** Objects are numbered as they are made. This is the next one's. */
  next: Term;
  /** How many have been made since the function began. */
  cells: Term;
  /** For `inplace`: how many more references the heap has to some one object than it had then. */
  shares: Term;
  /** The number of the state that the policy's automaton is in. */
  phase: Term;
  /** The last moment at which every invariant held. */
  boundary: UnknownContents;
}

export interface Evaluated {
  state: PathState;
  value: SymbolicValue;
}

/** A way out of a statement other than its end. */
export interface Exit extends Evaluated {
  kind: 'return' | 'throw' | 'leave';
  label?: object;
  line: number;
  /** For an error that the language throws: why. */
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

/** The paths exclude each other. If none can be taken, the first is the result. */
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
