// Follows the paths through the code: it splits the state at a branch, merges it again, and collects early exits.
import type { IrVariable } from '../../ir/nodes.js';
import { and, FALSE, not, or, type Term, TRUE } from '../../smt/terms.js';
import type { Arithmetic } from '../numbers/arithmetic.js';
import { type Evaluated, type Exit, join, mergeStates, type PathState } from '../state.js';
import { choose, type SymbolicValue, type ValueCase } from '../values.js';
import type { Cursor } from './cursor.js';

export class Paths {
  /** The `return`s, throws and jumps that have not reached their target yet. */
  exits: Exit[] = [];
  /** Set only while a clause is evaluated: the condition under which the code around the clause runs. */
  around: Term | undefined;
  /** The conditions under which a loop takes more iterations than were unrolled. */
  readonly cuts: Term[] = [];

  constructor(
    public state: PathState,
    private readonly numbers: Arithmetic,
    private readonly cursor: Cursor,
  ) {}

  /** The condition under which execution gets to this point. */
  get here(): Term {
    return and(this.around ?? TRUE, this.state.path);
  }

  update(changes: Partial<PathState>): void {
    this.state = { ...this.state, ...changes };
  }

  assign(variable: IrVariable, value: SymbolicValue): void {
    if (value.some(({ lambda, view }) => lambda || view))
      throw this.cursor.unsupported('an iterator in a variable, or a callback in one that is no constant');
    this.update({ locals: new Map(this.state.locals).set(variable, value) });
  }

  /** Ends the current path with an exit. Code after it is unreachable, so the result has no cases. */
  leave(kind: Exit['kind'], value: SymbolicValue, rest: Partial<Exit> = {}): SymbolicValue {
    if (this.state.path !== FALSE) this.exits.push({ kind, value, state: this.state, line: this.cursor.line, ...rest });
    this.update({ path: FALSE });
    return [];
  }

  /** Runs both sides of a test, and merges their states and values. */
  branch(test: Term, ifTrue: () => SymbolicValue, ifFalse: () => SymbolicValue): SymbolicValue {
    const before = this.state;
    const yes = and(before.path, test);
    const no = and(before.path, not(test));
    if (before.path === FALSE) return [];
    if (yes === FALSE || no === FALSE) return yes === FALSE ? ifFalse() : ifTrue();
    const take = (path: Term, action: () => SymbolicValue): Evaluated => {
      this.state = { ...before, path };
      return { value: action(), state: this.state };
    };
    const a = take(yes, ifTrue);
    const b = take(no, ifFalse);
    if (a.state.path === FALSE || b.state.path === FALSE) return this.adopt(a.state.path === FALSE ? b : a);
    const path = a.state.path === yes && b.state.path === no ? before.path : or(a.state.path, b.state.path);
    this.state = mergeStates(this.numbers, test, a.state, b.state, path);
    return choose(this.numbers, test, a.value, b.value);
  }

  /** Continues from that state, and returns its value. */
  adopt({ state, value }: Evaluated): SymbolicValue {
    this.state = state;
    return value;
  }

  /** Runs `action` on a branch of its own for each case that the value may be in. */
  cases([first, ...others]: SymbolicValue, action: (each: ValueCase) => SymbolicValue): SymbolicValue {
    if (!first || this.state.path === FALSE) return [];
    const run = (): SymbolicValue => action({ ...first, when: TRUE });
    return others.length === 0 ? run() : this.branch(first.when, run, () => this.cases(others, action));
  }

  /** Runs `action`, then removes and returns those of its exits that pass the test. */
  catching(test: (exit: Exit) => boolean, action: () => void): Exit[] {
    const count = this.exits.length;
    action();
    const added = this.exits.splice(count);
    this.exits.push(...added.filter((exit) => !test(exit)));
    return added.filter(test);
  }

  /** Merges the exits into the current path. `value` is the value on the current path. */
  rejoin(exits: Evaluated[], value: SymbolicValue = []): SymbolicValue {
    return this.adopt(join(this.numbers, [{ state: this.state, value }, ...exits]));
  }
}
