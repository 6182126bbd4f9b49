// Executes loops: by their written and guessed invariants, or unrolled to search for a counterexample. A turn is one
// iteration.
import { entryIn } from '../../../runtime/core/values.js';
import { hintKey } from '../../hints.js';
import { binary, type Claim, comparisonsIn, type Expression, type IrLoop, type IrVariable } from '../../ir/nodes.js';
import { add, and, atMost, below, equal, FALSE, INT, int, not, ONE, type Term, TRUE, ZERO } from '../../smt/terms.js';
import { descends, holds, integerOf } from '../clauses.js';
import { evaluate } from '../expressions.js';
import { covering } from '../heap.js';
import { boundaryGoals } from '../invariants.js';
import { count, MAX_LENGTH } from '../library/arrays.js';
import type { Sequence } from '../library/collections.js';
import type { Machine } from '../machine/machine.js';
import { requireAssigned, requireConstructed } from '../objects.js';
import { truthy } from '../operators.js';
import type { Evaluated, PathState } from '../state.js';
import { execute } from '../statements.js';
import { BOUNDARY, type CandidateInvariant, candidatesFor, provable } from './candidates.js';
import { discover, forget } from './frames.js';

type Clauses = Pick<IrLoop, 'assigned' | 'invariants' | 'decreases'> & { line: number };

/** How to run the parts of one loop. */
interface Turns {
  /** Assigns the variables that depend on the number of turns, such as the index of a `for…of`. */
  arrive(turns: Term): void;
  test(turns: Term): Term;
  body(turns: Term): void;
  /**
   * The condition that the iterated container is undisturbed. Like an invariant, it must hold at the start of each
   * turn.
   */
  isIntact(): Term;
  condition?: Expression;
  /** Guessed invariants that are particular to this kind of loop. */
  guesses: CandidateInvariant[];
}

/**
 * The guesses that have failed for each loop. They are not tried again, since an outer loop's next attempt only assumes
 * less.
 */
const failed = new WeakMap<Machine, Map<object, Set<string>>>();

function failedFor(m: Machine, loop: object): Set<string> {
  const byLoop = failed.get(m) ?? new Map<object, Set<string>>();
  failed.set(m, byLoop);
  return entryIn(byLoop, loop, () => new Set());
}

/** Takes one turn if the test holds, and returns the state in which it does not. */
function turn(m: Machine, { test, body, arrive }: Turns, turns: Term): Evaluated {
  const goesOn = test(turns);
  const ended = { state: { ...m.paths.state, path: and(m.paths.state.path, not(goesOn)) }, value: [] };
  m.paths.update({ path: and(m.paths.state.path, goesOn) });
  if (m.paths.state.path !== FALSE) body(turns);
  arrive(add(turns, ONE));
  return ended;
}

function unroll(m: Machine, steps: Turns, bound: number): void {
  const ends: Evaluated[] = [];
  for (let turns = ZERO; ends.length < bound && m.paths.state.path !== FALSE; turns = add(turns, ONE))
    ends.push(turn(m, steps, turns));
  const goesOn = steps.test(int(ends.length));
  m.paths.cuts.push(and(m.paths.here, goesOn));
  m.paths.update({ path: and(m.paths.state.path, not(goesOn)) });
  m.paths.rejoin(ends);
}

function requireAll(m: Machine, claims: Claim[], when: string): void {
  for (const claim of m.paths.state.path === FALSE ? [] : claims)
    m.proof.require(holds(m, claim), `\`${claim.text}\` holds ${when}`, claim);
}

/**
 * The values that must shrink in each turn for the loop to end. Without a `decreases` clause, a test such as `i < n`
 * suggests `n - i`.
 */
function measuresOf({ decreases }: Clauses, { condition }: Turns): Expression[] {
  const [first] = comparisonsIn(condition);
  if (decreases.length > 0 || !first) return decreases.map(({ expression }) => expression);
  return [first.operator[0] === '<' ? binary('-', first.right, first.left) : binary('-', first.left, first.right)];
}

function requireProgress(m: Machine, loop: Clauses, steps: Turns, head: PathState, isStill: boolean): void {
  const isWanted = loop.decreases.length > 0 || ((m.root.has('pure') || m.mode.mustEnd) && !m.proof.isDry);
  if (m.paths.state.path === FALSE || (!steps.condition && isStill)) return;
  const measures = isWanted ? measuresOf(loop, steps) : [];
  const [before, after] = [head, m.paths.state].map((state) => measures.map((each) => integerOf(m, each, state)));
  const goal = and(
    ...[...before, ...after].map(({ isDefined }) => isDefined),
    descends(
      after.map(({ term }) => term),
      before.map(({ term }) => term),
    ),
  );
  if (loop.decreases.length > 0)
    m.proof.require(
      goal,
      `\`${loop.decreases[0].text}\` gets smaller in each turn, and is not negative`,
      loop.decreases[0],
    );
  else m.notes.mayDiverge ||= !m.proof.knows(goal);
}

function run(m: Machine, loop: Clauses, steps: Turns): void {
  steps.arrive(ZERO);
  if (m.objects.ghosts) throw m.cursor.unsupported('a loop in ghost code');
  if (m.paths.around) throw m.cursor.unsupported('a loop in a clause');
  if (m.mode.unroll !== undefined) return unroll(m, steps, m.mode.unroll);
  requireAll(m, loop.invariants, 'before the loop');
  const dryTurn = (): void => {
    const turns = m.symbols.fresh('turns', INT);
    steps.arrive(turns);
    turn(m, steps, turns);
  };
  const context = discover(m, loop.assigned, steps.condition, dryTurn);
  for (const blank of m.objects.blanks.keys())
    requireAssigned(
      m,
      blank,
      'before a loop writes it',
      (name) => covering(context.frame, `.${name}`, blank) !== FALSE,
    );
  for (const value of context.variables.values()) requireConstructed(m, value);
  const dropped = failedFor(m, loop.invariants);
  const { hintStore } = m.library;
  const place = `${hintKey(m.root)}, loop at ${m.cursor.file}:${loop.line}`;
  const guesses = m.proof.isDry
    ? []
    : [...candidatesFor(m, context), ...steps.guesses].filter(({ key }) => !dropped.has(key));
  const proposed = hintStore.among('invariants', place, guesses, ({ key }) => key);
  let candidates = provable(m, proposed, ZERO);
  const mark = m.mark();
  const { mayDiverge } = m.notes;
  for (;;) {
    const turns = m.symbols.fresh('turns', INT);
    const kept = new Set(candidates.map(({ key }) => key));
    m.notes.mayDiverge = mayDiverge;
    forget(m, context, kept, context.allocates);
    m.proof.assume(atMost(ZERO, turns));
    steps.arrive(turns);
    for (const candidate of candidates) m.proof.assume(candidate.holds(turns));
    for (const claim of loop.invariants) m.proof.assume(holds(m, claim));
    m.proof.assume(steps.isIntact());
    const head = m.paths.state;
    const met = m.objects.seen.length;
    const ended = turn(m, steps, turns);
    m.cursor.line = loop.line;
    m.proof.require(steps.isIntact(), 'a change to what is being iterated', loop.line, 'subset');
    requireAll(m, loop.invariants, 'after each turn');
    const proved = m.paths.state.path === FALSE ? candidates : provable(m, candidates, add(turns, ONE));
    for (const { key } of proposed) if (!proved.some((each) => each.key === key)) dropped.add(key);
    if (proved.length < candidates.length) {
      candidates = proved;
      m.paths.state = context.before;
      m.rewind(mark);
      continue;
    }
    // Later code does not see the objects that a turn has made, so their invariants have to hold by its end.
    if (!kept.has(BOUNDARY) && m.objects.seen.length > met)
      for (const { term, claim } of boundaryGoals(m, met, head.boundary.next))
        m.proof.require(term, `\`${claim.text}\` holds after each turn`, claim);
    requireProgress(m, loop, steps, head, kept.has('bounded'));
    if (!m.proof.isDry) hintStore.note('invariants', place, [...kept]);
    m.paths.state = ended.state;
    return;
  }
}

export function repeat(m: Machine, loop: IrLoop & { line: number }): void {
  const test = (): Term => truthy(m, evaluate(m, loop.test));
  run(m, loop, {
    arrive() {},
    test,
    body: () => execute(m, loop.body),
    isIntact: () => TRUE,
    condition: loop.test,
    guesses: [],
  });
}

/** Executes a loop over a sequence, such as a `for…of`. `index` counts the items that have been visited. */
export function iterate(
  m: Machine,
  loop: Clauses,
  index: IrVariable,
  sequence: Omit<Sequence, 'at'>,
  body: (index: Term) => void,
): void {
  const first = sequence.length();
  const guesses: CandidateInvariant[] = [
    { key: 'inside', holds: (turns) => atMost(turns, sequence.length()) },
    { key: 'bounded', holds: () => equal(sequence.length(), first) },
  ];
  const arrive = (turns: Term): void => {
    m.proof.assume(below(turns, int(MAX_LENGTH + 1n)));
    m.paths.assign(index, count(m, turns));
  };
  run(m, loop, {
    arrive,
    test: (turns) => below(turns, sequence.length()),
    body,
    isIntact: sequence.isIntact,
    guesses,
  });
}
