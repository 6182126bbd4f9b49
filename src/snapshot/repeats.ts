// A callback in start-up code is traced as start-up for its first few calls. If it was called more than once, those
// calls were really the program's work, and what they wrote is data.
import { entryIn } from '../runtime/core/values.js';
import type { ScopedRun, StartUpRun, StepRecord } from '../runtime/record/records.js';
import { setUpRuns } from './sites.js';

function rootOf({ run }: StepRecord): StartUpRun {
  return run.parent && run.kind !== 'module' ? rootOf(run.parent) : run;
}

/** The runs of callbacks that turned out to be called repeatedly. */
export class Repeats {
  readonly #runs = new Set<StartUpRun>();

  constructor() {
    const bySite = new Map<string, ScopedRun[]>();
    for (const run of setUpRuns()) entryIn(bySite, `${run.site} ${run.module.id}`, () => []).push(run);
    for (const runs of bySite.values())
      for (const run of runs)
        if (!run.parent && (runs.length > 1 || run.module.unfollowed.has(run.site))) this.#runs.add(run);
  }

  has(run: StartUpRun): boolean {
    return this.#runs.has(run);
  }

  /**
   * Whether a write counts as data: it came from such a call, and went to an object that the call had not made itself.
   */
  isData(writer: StepRecord, owner: StepRecord | undefined): boolean {
    return this.#runs.size > 0 && this.#runs.has(rootOf(writer)) && (!owner || rootOf(owner) !== rootOf(writer));
  }
}
