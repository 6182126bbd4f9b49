// Guesses loop invariants. Guesses that cannot be proved are dropped, so a wrong one only costs time.
import { comparisonsIn, type Expression, type IrVariable } from '../../ir/nodes.js';
import { atomText, isContainer } from '../../ir/types.js';
import {
  add,
  and,
  atMost,
  below,
  equal,
  forall,
  implies,
  INT,
  int,
  multiply,
  not,
  ONE,
  or,
  subtract,
  type Term,
  ZERO,
} from '../../smt/terms.js';
import { evaluate } from '../expressions.js';
import type { HeapRegion } from '../heap.js';
import { boundaryGoals } from '../invariants.js';
import type { Machine } from '../machine/machine.js';
import { EXACT, within } from '../numbers/exact.js';
import { isFresh, sharesOf } from '../objects.js';
import { toNumber } from '../operators.js';
import { countsCells } from '../space.js';
import type { PathState } from '../state.js';
import { isOfKind, type SymbolicValue, whenAny } from '../values.js';

/**
 * The bounds that are tried for an integer variable, tightest first. One that is proved becomes the variable's range.
 */
export const LIMITS = [2n ** 34n, EXACT];
const CELLS_PER_TURN = [0, 1, 2, 3, 4, 8];

export interface CandidateInvariant {
  /** Names the guess in hints. Update packages hold these keys, so their spelling must not change. */
  key: string;
  /** The condition that it holds in the current state, after `turns` iterations. */
  holds(turns: Term): Term;
}

/** What `discover` has found out about a loop, by executing its body without the solver. */
export interface LoopContext {
  before: PathState;
  /** For each variable that the loop assigns, the kinds of value that it may have. */
  variables: Map<IrVariable, SymbolicValue>;
  /** What the loop may write to. */
  frame: HeapRegion[];
  test: Expression | undefined;
}

export const sizeKey = (index: number, limit: bigint): string => `${index} within ${limit}`;
export const caseKey = (index: number, text: string): string => `${index} is no ${text}`;
export const BOUNDARY = 'boundary';

/** Guesses that an integer only grows or only shrinks, and by at most or at least one in each iteration. */
function ofCounter(name: string, first: Term, now: () => Term): CandidateInvariant[] {
  const moved = (): Term => subtract(now(), first);
  const bounds: [string, (turns: Term) => Term][] = [
    ['grows', () => atMost(ZERO, moved())],
    ['shrinks', () => atMost(moved(), ZERO)],
    ['grows slowly', (turns) => atMost(moved(), turns)],
    ['shrinks slowly', (turns) => atMost(ZERO, add(moved(), turns))],
    ['grows each turn', (turns) => atMost(turns, moved())],
    ['shrinks each turn', (turns) => atMost(add(moved(), turns), ZERO)],
  ];
  return bounds.map(([key, test]) => ({ key: `${name} ${key}`, holds: test }));
}

function ofVariable(
  m: Machine,
  variable: IrVariable,
  index: number,
  cases: SymbolicValue,
  before: SymbolicValue,
): CandidateInvariant[] {
  const now = (): SymbolicValue => m.paths.state.locals.get(variable)!;
  const whole = (value: SymbolicValue): Term =>
    value.flatMap((each) => (each.num ? each.num.whole : isOfKind(each, 'bigint') ? each.term : []))[0] ?? ZERO;
  const absent = cases.length > 1 ? cases.map(({ atom }) => atomText(atom)) : [];
  const sized = (limit: bigint): Term =>
    and(
      ...now().flatMap(({ when, num }) =>
        num ? implies(when, and(equal(num.part, ZERO), within(num.whole, limit))) : [],
      ),
    );
  const isCounter = !m.numbers.isFloat && before.length === 1 && ['number', 'bigint'].includes(before[0].atom.kind);
  const isNew = (): Term =>
    and(...now().flatMap(({ when, atom, term }) => (term && 'args' in atom ? implies(when, isFresh(m, term)) : [])));
  return [
    ...absent.map((text) => ({
      key: caseKey(index, text),
      holds: () => not(whenAny(now(), ({ atom }) => atomText(atom) === text)),
    })),
    ...(cases.some(({ num }) => num) && !m.numbers.isFloat
      ? LIMITS.map((limit) => ({ key: sizeKey(index, limit), holds: () => sized(limit) }))
      : []),
    ...(isCounter ? ofCounter(String(index), whole(before), () => whole(now())) : []),
    ...(cases.some(({ atom }) => 'args' in atom) ? [{ key: `${index} is new`, holds: isNew }] : []),
  ];
}

/** For a test such as `i < n`, guesses that `i <= n` holds once the loop has run at all. */
function ofTest(m: Machine, test: Expression | undefined): CandidateInvariant[] {
  return (m.numbers.isFloat ? [] : comparisonsIn(test)).map(({ operator, left, right }, index) => {
    const operand = (expression: Expression): Term =>
      m.aside({}, () => {
        const value = evaluate(m, expression);
        return (
          value.find(({ atom }) => atom.kind === 'bigint')?.term ??
          m.numbers.floorOf(
            toNumber(
              m,
              value.filter(({ num }) => num),
            ),
          )
        );
      });
    const [low, high] = operator[0] === '<' ? [left, right] : [right, left];
    return {
      key: `test ${index}`,
      holds: (turns: Term) =>
        or(equal(turns, ZERO), atMost(operand(low), add(operand(high), operator.length === 2 ? ONE : ZERO))),
    };
  });
}

function ofLengths(m: Machine, { frame, before }: LoopContext): CandidateInvariant[] {
  const lengths = frame.filter(
    ({ group, atom }) => group === 'length' || group === 'size' || (group === 'contents' && atom && isContainer(atom)),
  );
  const objects = [
    ...new Map(
      lengths.flatMap(({ object, atom }) =>
        object ? [[object, atom?.kind === 'array' ? 'length' : 'size'] as const] : [],
      ),
    ),
  ];
  const allKept = (): Term =>
    m.symbols.binding(INT, (k) =>
      forall(
        [k],
        implies(below(k, before.next), equal(m.paths.state.heap.get('length', k), before.heap.get('length', k))),
      ),
    );
  return [
    ...objects.flatMap(([object, key], index) =>
      ofCounter(`length ${index}`, before.heap.get(key, object), () => m.paths.state.heap.get(key, object)),
    ),
    ...(lengths.some(({ object }) => !object) ? [{ key: 'lengths', holds: allKept }] : []),
  ];
}

function ofSpace(m: Machine, { before, variables }: LoopContext): CandidateInvariant[] {
  if (!countsCells(m)) return [];
  const shares = ({ shares: stored, locals }: PathState): Term =>
    [...variables.keys()].reduce((sum, each) => add(sum, sharesOf(m, locals.get(each)!)), stored);
  return [
    ...CELLS_PER_TURN.map((each) => ({
      key: `cells ${each}`,
      holds: (turns: Term) => atMost(m.paths.state.cells, add(before.cells, multiply(int(each), turns))),
    })),
    { key: 'shares', holds: () => atMost(shares(m.paths.state), shares(before)) },
    { key: 'stored', holds: () => atMost(m.paths.state.shares, before.shares) },
  ];
}

export function candidatesFor(m: Machine, context: LoopContext): CandidateInvariant[] {
  const { variables, before, test, frame } = context;
  return [
    ...[...variables].flatMap(([variable, cases], index) =>
      ofVariable(m, variable, index, cases, before.locals.get(variable)!),
    ),
    ...ofTest(m, test),
    ...ofLengths(m, context),
    ...ofSpace(m, context),
    ...(m.mode.watch ? [{ key: 'phase', holds: () => equal(m.paths.state.phase, before.phase) }] : []),
    ...(frame.length > 0 ? [{ key: BOUNDARY, holds: () => and(...boundaryGoals(m).map(({ term }) => term)) }] : []),
  ];
}

/** Drops the candidates that a model shows to be false, until the solver proves the rest. */
export function provable(m: Machine, candidates: CandidateInvariant[], turns: Term): CandidateInvariant[] {
  const goals = candidates.map((candidate) => ({ candidate, term: candidate.holds(turns) }));
  let left = goals.filter(({ term }) => !term.isQuantified);
  while (left.length > 0) {
    const probes = left.map(({ term }) => term);
    const { status, values } = m.library.solver.ask({
      formulas: [...m.proof.assumptions, m.paths.here, not(and(...probes))],
      effort: 'guess',
      probes,
      isFloat: m.numbers.isFloat,
    });
    if (status === 'unsat') break;
    const kept = values?.includes('false') ? left.filter((_, index) => values[index] !== 'false') : undefined;
    left = kept ?? left.filter(({ term }) => m.proof.knows(term));
    if (!kept) break;
  }
  return goals
    .filter((goal) => (goal.term.isQuantified ? m.proof.knows(goal.term) : left.includes(goal)))
    .map(({ candidate }) => candidate);
}
