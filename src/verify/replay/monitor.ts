// Watches one execution of the copied code: it records the path and the first failure, and implements `old`, `forall`
// and the like.
import { types } from 'node:util';
import type { Clause } from '../../source/contracts/clauses.js';
import type { FunctionDeclaration } from '../ir/declarations.js';
import type { Module } from '../ir/module.js';
import type { PolicyEvent } from '../logic/watch.js';
import { HeapState } from './heap-state.js';

/** A claim has failed. Without a `place`, the failure is reported at the line that ran last. */
export class Violation {
  constructor(
    readonly message: string,
    readonly place?: { file: string; line: number },
  ) {}
}

/** The execution shows nothing: the input breaks a precondition, or the code needs something that the copy lacks. */
export class Inconclusive {}

export const violationOf = (clause: Clause): Violation =>
  new Violation(`\`${clause.keyword} ${clause.text}\` does not hold`, clause);

const MAX_STEPS = 20_000;
const MAX_DEPTH = 200;
const MAX_RANGE = 10_000;

/** Whether the error is no fault of the code: the copy lacks an import, or the stack or memory ran out. */
function isMissing(error: unknown): boolean {
  return (
    error instanceof Inconclusive ||
    (types.isNativeError(error) &&
      /is not defined|call stack|Invalid string length|too big|cannot access/i.test(error.message))
  );
}

export class Monitor {
  /** The module whose lines are recorded in `path`. */
  module: Module | undefined;
  path: number[] = [];
  /** The first failure counts, even if the code catches it. */
  failure: Violation | Inconclusive | undefined;
  /** What came of the execution, such as "returns 3". */
  outcome = '';
  steps = 0;
  /** The variables of modules, as properties. */
  variables: object = {};
  onEvent: ((event: PolicyEvent, callee: FunctionDeclaration) => void) | undefined;
  readonly activations: { args: unknown[]; past: HeapState }[] = [];
  #isInClause = false;

  reset(module: Module, variables: object): void {
    Object.assign(this, {
      module,
      variables,
      path: [],
      failure: undefined,
      outcome: 'stops there',
      steps: 0,
      onEvent: undefined,
    });
    this.activations.length = 0;
    this.#isInClause = false;
  }

  fail(failure: Violation | Inconclusive): never {
    throw (this.failure ??= failure);
  }

  at(module: Module, line: number): void {
    if ((this.steps += 1) > MAX_STEPS) this.fail(new Inconclusive());
    if (!this.#isInClause && module === this.module && this.path.at(-1) !== line) this.path.push(line);
  }

  /** Runs `action`, and returns its result or what it throws. */
  outcomeOf(action: () => unknown): { result: unknown; isThrown: boolean } {
    try {
      return { result: action(), isThrown: false };
    } catch (error) {
      return this.failure || isMissing(error) ? this.fail(new Inconclusive()) : { result: error, isThrown: true };
    }
  }

  unwatched<T>(action: () => T): T {
    const outer = this.#isInClause;
    this.#isInClause = true;
    try {
      return action();
    } finally {
      this.#isInClause = outer;
    }
  }

  /** Runs a clause. If it throws, the result is undefined. */
  inClause(action: () => unknown): any {
    const { result, isThrown } = this.unwatched(() => this.outcomeOf(action));
    return isThrown ? undefined : result;
  }

  get isInClause(): boolean {
    return this.#isInClause;
  }

  check(test: () => unknown, clause: Clause): void {
    if (!this.#isInClause && !this.inClause(test)) this.fail(violationOf(clause));
  }

  /** Runs a call, and records the state on entry for `old`. With a `callee`, it also reports the events of a policy. */
  entering<T>(callee: FunctionDeclaration | undefined, self: unknown, args: unknown[], run: () => T): T {
    if (this.#isInClause) return run();
    if ((this.steps += 10) > MAX_STEPS || this.activations.length > MAX_DEPTH) this.fail(new Inconclusive());
    const tell = (event: PolicyEvent): void => callee && this.onEvent?.(event, callee);
    this.activations.push({ args, past: new HeapState([self, ...args, this.variables]) });
    try {
      tell('call');
      const { result, isThrown } = this.outcomeOf(run);
      tell(isThrown ? 'throw' : 'return');
      if (isThrown) throw result;
      return result as T;
    } finally {
      this.activations.pop();
    }
  }

  old = (read: (...args: unknown[]) => unknown): unknown => {
    const { past, args } = this.activations.at(-1)!;
    return past.revisit(() => read(...args));
  };

  fresh = (value: object): boolean => Object(value) === value && !this.activations.at(-1)!.past.objects.has(value);

  #domain(over: any[]): unknown[][] {
    const [first, end] = over;
    if (over.length === 2 && end - first > MAX_RANGE) this.fail(new Inconclusive());
    if (over.length === 2)
      return Array.from({ length: Math.max(0, Math.ceil(end) - Math.ceil(first) || 0) }, (_, i) => [
        Math.ceil(first) + i + 0,
      ]);
    return types.isMap(first) ? [...first] : [...first].map((item, index) => [item, index]);
  }

  forall = (...args: any[]): boolean =>
    this.#domain(args.slice(0, -1)).every((each) => this.inClause(() => args.at(-1)(...each)));
  exists = (...args: any[]): boolean =>
    this.#domain(args.slice(0, -1)).some((each) => this.inClause(() => args.at(-1)(...each)));
}
