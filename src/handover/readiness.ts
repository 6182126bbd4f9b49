// Decides when the start-up of a new process has got as far as that of the running program.
import { setTimeout } from 'node:timers';
import { openListeners } from '../host/listeners.js';
import type { Finding } from '../model/findings/finding.js';
import type { Milestones } from '../model/handover.js';
import { type RestorePlan, splitSite } from '../model/restore.js';
import { type LiveModule, registry } from '../runtime/core/modules.js';
import { pendingTimers } from '../runtime/heap/pending-timers.js';
import { RESULT } from '../runtime/record/activation.js';
import { allRecords, lastMoment, recordsWithin, roots, type StartUpRun } from '../runtime/record/records.js';
import { callbackOf } from '../snapshot/pending.js';
import { Repeats } from '../snapshot/repeats.js';
import { nameOfSite } from '../snapshot/sites.js';
import { activeRequests } from './handles.js';
import type { PausedStart } from './start-paused.js';

/** Start-up code that makes no progress for this long is taken to have come to rest. */
const STILL_MS = 1000;
const POLL_MS = 4;

/** A run of start-up code in one of the project's own modules. */
type ProjectRun = StartUpRun & { module: LiveModule };

const isProjectRun = (run: StartUpRun): run is ProjectRun => run.module?.file.project === true;

function unfinishedRuns(): ProjectRun[] {
  const runs = new Set(allRecords(registry.modules.values()).map(({ run }) => run));
  return [...runs].filter(isProjectRun).filter(({ state, kind }) => state === 'running' && kind !== 'class');
}

function countByFile(runs: ProjectRun[], count: (run: StartUpRun) => number): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const run of runs) counts[run.module.file.name] = (counts[run.module.file.name] ?? 0) + count(run);
  return counts;
}

function continuations(): Record<string, number> {
  const hasStored = (run: StartUpRun): boolean =>
    recordsWithin([run]).some(({ trace }) => [...trace.cells].some(({ key }) => key !== RESULT));
  const repeats = new Repeats();
  const callbacks = roots.filter(isProjectRun).filter((run) => run.kind === 'function' && !repeats.has(run));
  return countByFile(callbacks.filter(hasStored), () => 1);
}

export function milestonesNow(): Milestones {
  const callbacks = pendingTimers().flatMap(({ _onTimeout }) => callbackOf(_onTimeout) ?? []);
  return {
    listeners: openListeners().length,
    unfinished: countByFile(unfinishedRuns(), ({ records }) => records.size),
    continuations: continuations(),
    timers: [...new Set(callbacks.flatMap((site) => nameOfSite(site) ?? []))],
    timeOrigin: performance.timeOrigin,
  };
}

/** Returns a test for whether a callback is the new version of one that the running program has a timer for. */
export function backgroundTest(
  { timers }: Milestones,
  restore: RestorePlan | undefined,
): (callback: unknown) => boolean {
  const known = new Set(
    timers.map(splitSite).map(({ span, module }) => {
      const id = restore?.modules[module] ?? module;
      return `${restore?.sites[id]?.[span] ?? span} ${id}`;
    }),
  );
  return (callback) => {
    const found = known.size > 0 ? callbackOf(callback) : undefined;
    if (!found) return false;
    if (known.has(`${found.site} ${found.module.id}`)) return true;
    const name = nameOfSite(found);
    return name !== undefined && known.has(name);
  };
}

export class Readiness {
  readonly #expected: Milestones;
  readonly #pausedStart: PausedStart;
  readonly #entry: string;
  readonly #needsListeners: boolean;
  #progress = { moment: 0, at: performance.now() };

  /**
   * Without `needsListeners`, the process is ready once start-up makes no more progress, even if it lacks listeners.
   */
  constructor(expected: Milestones, pausedStart: PausedStart, entry: string, needsListeners: boolean) {
    this.#expected = expected;
    this.#pausedStart = pausedStart;
    this.#entry = entry;
    this.#needsListeners = needsListeners;
  }

  get stillMs(): number {
    const moment = lastMoment() + this.#pausedStart.opened;
    if (moment !== this.#progress.moment) this.#progress = { moment, at: performance.now() };
    return performance.now() - this.#progress.at;
  }

  #waitingFor(message: string, file = this.#entry, code: Finding['code'] = 'handover-failed'): Finding {
    const longer = 'wait longer with `--timeout MS`';
    const hint =
      code === 'listener-dropped'
        ? `${longer}, or close it with \`--accept listener-dropped\``
        : `correct it, or ${longer}`;
    return { code, severity: 'error', file, line: 1, message, hint };
  }

  /** What start-up is still waiting for, or undefined once the process is ready. */
  awaited(): Finding | undefined {
    const expected = this.#expected;
    const isStill = this.stillMs >= STILL_MS;
    if (![...registry.modules.values()].some(({ file, run }) => file.entry && run) && !(isStill && this.#isOpaque()))
      return this.#waitingFor('the new process has not begun to run its entry');
    const runs = unfinishedRuns();
    const steps = countByFile(runs, ({ records }) => records.size);
    const hasLoop = ({ module, site }: ProjectRun): boolean => module.units[0].tracks[site]?.hasLoops === true;
    const mayGoOn = (run: ProjectRun, endless = expected.unfinished[run.module.file.name]): boolean =>
      steps[run.module.file.name] >= endless || (isStill && (endless !== undefined || runs.some(hasLoop)));
    const stuck = runs.find((run) => !mayGoOn(run));
    if (stuck) return this.#waitingFor('the start-up code of the new process has not finished', stuck.module.file.name);
    if (this.#pausedStart.opened < expected.listeners && (this.#needsListeners || !isStill))
      return this.dropped()[0] ?? this.#waitingFor('it has not opened its listeners');
    return isStill ? undefined : this.late()[0];
  }

  /**
   * Warns of start-up callbacks that have not run here. What they stored in the old process counts as start-up data,
   * and so is in no snapshot.
   */
  late(): Finding[] {
    const done = continuations();
    const files = Object.entries(this.#expected.continuations).filter(([file, count]) => (done[file] ?? 0) < count);
    const message =
      'a callback in the start-up code of this file had stored something in the old process, and has not run in the new one';
    const hint =
      'nothing, if it is gone or will run; a callback of `then` or `listen` is taken for start-up code, whose values are not carried';
    return files.map(([file]) => ({ code: 'not-carried', severity: 'warning', file, line: 1, message, hint }));
  }

  #isOpaque(): boolean {
    return registry.loader.program().files.some(({ entry, opaque }) => entry && opaque !== undefined);
  }

  dropped(): Finding[] {
    return this.#pausedStart.unclaimed.map((key) =>
      this.#waitingFor(
        `the new version does not listen on ${key.replace(/^:/, 'port ')}`,
        this.#entry,
        'listener-dropped',
      ),
    );
  }

  /**
   * Resolves once the process is ready. Work that start-up has begun gets a few more turns, so that an error in it
   * comes before the switch.
   */
  async settled(onWait: (awaited: Finding) => void, limitMs = Infinity, isOver = (): boolean => false): Promise<void> {
    for (let calm = 0, said = ''; calm < 2 && this.stillMs < limitMs && !isOver();) {
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      const awaited = this.awaited();
      if (awaited && said !== awaited.message) onWait(awaited);
      said = awaited?.message ?? said;
      calm = awaited || (activeRequests().length > 0 && this.stillMs < STILL_MS) ? 0 : calm + 1;
    }
  }
}
