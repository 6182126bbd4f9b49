// Checks a function against one automaton of a policy, both by a proof and by really calling it.
import type { FunctionDeclaration } from '../ir/declarations.js';
import { attempted, type Knowledge } from '../knowledge.js';
import { type ProofLibrary, Machine, type Mode } from '../logic/machine/machine.js';
import { begin } from '../logic/obligations.js';
import { execute } from '../logic/statements.js';
import { NOTHING } from '../logic/values.js';
import type { PolicyEvent, PolicyWatch } from '../logic/watch.js';
import { admitted, outcomeText } from '../replay/contract.js';
import type { Copy } from '../replay/copy.js';
import { Violation } from '../replay/monitor.js';
import { equal, int } from '../smt/terms.js';
import { contractOf, type ProofSubject } from '../subject.js';
import type { Automaton } from './automata.js';

export class PolicyChecker implements PolicyWatch {
  readonly states: string[];
  /** The proofs of `isBalanced` that are under way. A recursive call may assume their result. */
  readonly #assumed: [FunctionDeclaration, number][] = [];
  known: Knowledge | undefined;

  constructor(
    private readonly automaton: Automaton,
    private readonly targets: Map<string, FunctionDeclaration>,
  ) {
    this.states = automaton.states;
  }

  /** Whether the callee is the function that `FILE#NAME` names, or overrides it. */
  #isTarget({ layers }: FunctionDeclaration, target: string): boolean {
    return layers.some((layer) => layer === this.targets.get(target));
  }

  names = (callee: FunctionDeclaration): boolean =>
    this.automaton.transitions.some(({ target }) => this.#isTarget(callee, target));

  isReachedBy = (callee: FunctionDeclaration): boolean => {
    const overrides = callee.module.project.functions().filter(({ layers }) => layers.includes(callee));
    return [callee, ...overrides].some(
      (each) => (each !== callee && this.names(each)) || [...each.reach()].some(this.names),
    );
  };

  movesOn = (event: PolicyEvent, callee: FunctionDeclaration): Map<number, number> | undefined => {
    const named = this.automaton.transitions.filter(
      (each) => each.event === event && this.#isTarget(callee, each.target),
    );
    return named.length > 0 ? new Map(named.map(({ from, to }) => [from, to])) : undefined;
  };

  isBalanced = (callee: FunctionDeclaration, state: number): boolean => {
    const known = this.known!;
    if (this.#assumed.some(([each, its]) => each === callee && its === state)) return true;
    this.#assumed.push([callee, state]);
    const keepsIt = (each: FunctionDeclaration): boolean => {
      const m = this.names(each) ? undefined : attempted(() => this.#obligations(each, state, known, {}));
      return m !== undefined && known.open(m, 'full', known.open(m, 'quick')).length === 0;
    };
    const isBalanced = known
      .overridesOf(callee)
      .filter(({ hasBody }) => hasBody)
      .every(keepsIt);
    this.#assumed.pop();
    return isBalanced;
  };

  /** Requires that the function ends in the state that it begins in. Its own `ensures` and `modifies` are ignored. */
  #obligations(root: FunctionDeclaration, state: number, library: ProofLibrary, mode: Mode): Machine {
    const m = new Machine(root, library, { ...mode, watch: this });
    m.paths.update({ phase: int(state) });
    begin(m);
    m.objects.permitted = [];
    execute(m, root.body()!);
    m.paths.leave('return', NOTHING);
    for (const exit of m.paths.exits.splice(0)) {
      m.paths.state = exit.state;
      m.proof.require(
        equal(exit.state.phase, int(state)),
        `the state is \`${this.states[state]}\` again when it ${exit.kind}s`,
        exit.line,
      );
    }
    return m;
  }

  #perform(copy: Copy, root: FunctionDeclaration, values: unknown[]): void {
    const { monitor } = copy;
    const { self, args } = admitted(copy, root, values);
    let state = 0;
    let depth = 0;
    monitor.onEvent = (event, callee) => {
      const isOutermost = this.names(callee) && (event === 'call' ? depth++ : --depth) === 0;
      const moves = isOutermost ? this.movesOn(event, callee) : undefined;
      if (moves && !moves.has(state))
        monitor.fail(
          new Violation(`the policy allows no ${event} of \`${callee.name}\` in the state \`${this.states[state]}\``),
        );
      state = moves?.get(state) ?? state;
    };
    const outcome = monitor.outcomeOf(() => copy.invoke(root, self, args));
    monitor.outcome = outcomeText(outcome);
    if (state !== 0)
      monitor.fail(
        new Violation(`it ${outcome.isThrown ? 'throws' : 'returns'} in the state \`${this.states[state]}\``),
      );
  }

  at(root: FunctionDeclaration): ProofSubject {
    const base = contractOf(root);
    const canRun = base.perform && ![...this.targets.values()].some(({ facts }) => facts.role === 'constructor');
    return {
      ...base,
      prove: (library, mode) => this.#obligations(root, 0, library, mode),
      perform: canRun ? (copy, values) => this.#perform(copy, root, values) : undefined,
    };
  }
}
