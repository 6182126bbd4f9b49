// A step may call one set-up function many times, as in `['users', 'posts'].forEach(addRoutes)`. When the step runs
// again, each call continues the earlier run that had the same first argument, so that its variables stay with it.
import type { LiveModule } from '../../core/modules.js';
import { isObject } from '../../core/values.js';
import { isKnown } from '../../record/baselines.js';
import { cellsOf } from '../../record/cells.js';
import type { ScopedRun } from '../../record/records.js';
import type { Transaction } from '../transaction.js';
import { Blocked } from './commit-replay.js';

const UNPAIRED = 'calls a function with other arguments, and nothing says which call continues which';
const MAX_TRIES = 100;

/** Thrown when a call finds no run left, because the call with this number has taken one that was not made for it. */
class TakenByAnother extends Blocked {
  readonly call: number;

  constructor(call: number) {
    super(UNPAIRED, 'impossible');
    this.call = call;
  }
}

function firstArgumentOf({ scope }: ScopedRun): unknown {
  return cellsOf(scope)[0]?.last();
}

/** A new object is no other call's argument, since it may stand for any old one. */
function isOther(earlier: unknown, argument: unknown): boolean {
  return typeof earlier === typeof argument && (!isObject(argument) || isKnown(argument));
}

export class RunClaims {
  /** The runs that no call has continued yet. */
  readonly waiting: ScopedRun[];
  /** The calls that have continued a run with another first argument, by their numbers. */
  readonly guesses = new Map<number, ScopedRun>();
  readonly #all: ScopedRun[];
  readonly #newCalls: ReadonlySet<number> | undefined;
  #count = 0;

  /** `newCalls` are the numbers of the calls that are to start runs of their own. Without it, the last calls do. */
  constructor(runs: ScopedRun[], newCalls: ReadonlySet<number> | undefined) {
    this.#all = runs;
    this.waiting = [...runs];
    this.#newCalls = newCalls;
  }

  /** For a call that is about to begin: what takes its run once the arguments are known, or why it has to stop. */
  offer(module: LiveModule, site: number): ((args?: unknown[]) => ScopedRun) | Blocked | undefined {
    const isOfSite = (run: ScopedRun): boolean => run.module === module && run.site === site;
    if (!this.#all.some(isOfSite)) return undefined;
    const call = this.#count++;
    if (this.#newCalls?.has(call)) return undefined;
    const candidates = this.waiting.filter(isOfSite);
    if (candidates.length > 0) return (args) => this.#take(call, candidates, args);
    const [guess] = [...this.guesses].find(([, run]) => isOfSite(run)) ?? [];
    return guess === undefined || !this.#newCalls ? undefined : new TakenByAnother(guess);
  }

  #take(call: number, candidates: ScopedRun[], args: unknown[] = []): ScopedRun {
    const same = args.length > 0 ? candidates.find((run) => Object.is(firstArgumentOf(run), args[0])) : candidates[0];
    const run = same ?? candidates[0];
    if (!same && isOther(firstArgumentOf(run), args[0])) this.guesses.set(call, run);
    this.waiting.splice(this.waiting.indexOf(run), 1);
    return run;
  }
}

/** Runs the step until each added call has a run of its own. `execute` gets the numbers of those calls. */
export function executeKeepingRuns<Result extends { claims: RunClaims }>(
  { journal, done }: Transaction,
  execute: (newCalls?: Set<number>) => Result,
): Result {
  const mark = journal.mark();
  const doneBefore = done.length;
  const newCalls = new Set<number>();
  for (;;) {
    try {
      const result = execute(newCalls);
      if (newCalls.size === 0 || result.claims.guesses.size === 0 || done.length > doneBefore) return result;
      // The edit has changed arguments too, so they do not tell the calls apart. Their order is all that is left.
      journal.undoTo(mark);
      return execute();
    } catch (error) {
      if (!(error instanceof TakenByAnother) || done.length > doneBefore || newCalls.size >= MAX_TRIES) throw error;
      journal.undoTo(mark);
      newCalls.add(error.call);
    }
  }
}
