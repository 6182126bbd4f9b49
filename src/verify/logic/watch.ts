// Checks a policy, a state machine over the calls, returns and throws (the events) of named functions. A callee that
// can cause events is inlined, or is proved to end in the state that it began in.
import type { FunctionDeclaration } from '../ir/declarations.js';
import { equal, int, ite, not, or } from '../smt/terms.js';
import type { Machine } from './machine/machine.js';
import type { SymbolicValue } from './values.js';

export type PolicyEvent = 'call' | 'return' | 'throw';

/** What symbolic execution needs to know about a policy. States are indexes into `states`, and 0 is the start. */
export interface PolicyWatch {
  states: string[];
  /** Maps each state that allows the event to the next state. Undefined if the automaton does not mention the event. */
  movesOn(event: PolicyEvent, callee: FunctionDeclaration): Map<number, number> | undefined;
  /** Whether the automaton names the function itself, and whether it names anything that the function may call. */
  names(callee: FunctionDeclaration): boolean;
  isReachedBy(callee: FunctionDeclaration): boolean;
  /** Whether a call in that state is proved to keep to the policy, and to end in that state. */
  isBalanced(callee: FunctionDeclaration, state: number): boolean;
}

function step(m: Machine, watch: PolicyWatch, event: PolicyEvent, callee: FunctionDeclaration): void {
  const moves = watch.movesOn(event, callee);
  const { phase } = m.paths.state;
  if (!moves) return;
  const allowed = [...moves.keys()].map((state) => `\`${watch.states[state]}\``).join(' or ');
  m.proof.require(
    or(...[...moves.keys()].map((state) => equal(phase, int(state)))),
    `the state is ${allowed} at the ${event} of \`${callee.name}\``,
  );
  m.paths.update({
    phase: [...moves].reduce((rest, [from, to]) => ite(equal(phase, int(from)), int(to), rest), phase),
  });
}

export function withEvents(
  m: Machine,
  watch: PolicyWatch,
  callee: FunctionDeclaration,
  run: () => SymbolicValue,
): SymbolicValue {
  let value: SymbolicValue = [];
  step(m, watch, 'call', callee);
  const thrown = m.paths.catching(
    ({ kind }) => kind === 'throw',
    () => void (value = run()),
  );
  step(m, watch, 'return', callee);
  const returned = m.paths.state;
  for (const exit of thrown) {
    m.paths.state = exit.state;
    step(m, watch, 'throw', callee);
    m.paths.exits.push({ ...exit, state: m.paths.state });
  }
  m.paths.state = returned;
  return value;
}

export function requireBalanced(m: Machine, watch: PolicyWatch, callee: FunctionDeclaration): void {
  if (m.proof.isDry) return;
  const states = [...watch.states.keys()].filter(
    (state) => !m.proof.knows(not(equal(m.paths.state.phase, int(state)))) && watch.isBalanced(callee, state),
  );
  m.proof.require(
    or(...states.map((state) => equal(m.paths.state.phase, int(state)))),
    `\`${callee.name}\` keeps to the policy, and ends in the state that it is called in`,
  );
}
