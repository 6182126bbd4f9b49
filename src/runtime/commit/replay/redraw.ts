// Runs a step as often as it takes to put each of its random values back where it was. `random-draws.ts` chooses the
// offsets.
import type { Transaction } from '../transaction.js';
import { Blocked } from './commit-replay.js';
import type { Execution, StepJob } from './execution.js';
import { type Drawn, findShift, mayBeShifted, REORDERED, type Shift } from './random-draws.js';

/** Thrown to abandon one attempt at a step before the merge, so that its random values can be compared. */
class Interrupted extends Error {
  readonly old: Drawn;
  readonly fresh: Drawn;

  constructor(old: Drawn, fresh: Drawn) {
    super('the step has to run again');
    this.old = old;
    this.fresh = fresh;
  }
}

export function executeKeepingDraws(transaction: Transaction, job: StepJob, execute: () => Execution): Execution {
  const { journal, done } = transaction;
  const mark = journal.mark();
  const doneBefore = done.length;

  function attempt(shift: Shift): Drawn | undefined {
    job.shift = shift;
    job.onDrawn = (old, fresh) => {
      throw new Interrupted(old, fresh);
    };
    try {
      return void execute();
    } catch (error) {
      if (transaction.refused) throw error;
      return error instanceof Interrupted ? error.fresh : undefined;
    } finally {
      journal.undoTo(mark);
    }
  }

  let isRepeatable = false;
  job.shift = undefined;
  job.onDrawn = (old, fresh) => {
    const startsRuns = job.reenterable.length > 0 || job.record.trace.children.some(({ kind }) => kind === 'module');
    isRepeatable = done.length === doneBefore && !startsRuns;
    const isInDoubt = mayBeShifted(old, fresh) && (isRepeatable || !findShift(old, fresh, () => undefined));
    if (isInDoubt) throw new Interrupted(old, fresh);
  };
  try {
    return execute();
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
    journal.undoTo(mark);
    job.shift = isRepeatable ? findShift(error.old, error.fresh, attempt) : undefined;
    if (!job.shift) throw new Blocked(REORDERED, 'impossible');
    job.onDrawn = undefined;
    return execute();
  }
}
