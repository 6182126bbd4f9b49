// Runs a rehearsal: the tests on each version alone, and then with the update made at each opportunity. An opportunity
// is a turn of the event loop that follows code which the update concerns.
import { seededRandom } from '../base/random.js';
import type { FindingPolicy } from '../model/findings/finding.js';
import type { WatchedCode } from '../model/rehearsal.js';
import { followProgram, readProgram } from '../plan/graph/graph.js';
import { propose } from '../plan/proposal.js';
import { StartError } from '../store/home.js';
import { type RunFault, faultOf, opportunitiesOf, type Opportunity, turnsOf } from './classify-run.js';
import { ofType } from './events.js';
import { FIRST_TIMEOUT_MS, type TestRun, type TestRunner } from './test-runner.js';
import { watchedBy } from './watched.js';

export interface RehearsalSettings extends FindingPolicy {
  at?: number;
  roundTrip: boolean;
  budget: number;
  jobs: number;
  seed: number;
}

export type RehearsalFailure = RunFault &
  Partial<Pick<Opportunity, 'process' | 'after' | 'operations'>> & { opportunity?: number };

export interface RehearsalReport {
  outcome: 'passed' | 'failed';
  /**
   * `turns` counts the turns of the event loop that could have had the update. `opportunities` are those that differ
   * from the turn before, and the rest are `skipped`.
   */
  turns: number;
  opportunities: number;
  skipped: number;
  tried: number;
  /** How many of the `tried` opportunities were not safe for an update, so that it came later or not at all. */
  deferred: number;
  seed: number;
  failures: RehearsalFailure[];
  /** The opportunities that have failed once, and passed when they were run again alone. */
  flaky: number[];
}

const MIN_TIMEOUT_MS = 10_000;
const SLOWDOWN = 5;
/** A rehearsal stops at this many failures. */
const MAX_FAILURES = 5;
/** The time that is allowed for planning, at each opportunity of a round trip (an update and its rollback). */
const TRIP_MS = 3000;

const failureAt = ({ number, process, after, operations }: Opportunity, fault: RunFault): RehearsalFailure => ({
  opportunity: number,
  process,
  after,
  operations,
  ...fault,
});
const problem = (reason: string, findings: RunFault['findings'] = []): RehearsalFailure => ({
  kind: findings.length > 0 ? 'refusal' : 'test',
  reason,
  findings,
  output: '',
});

export class Rehearsal {
  readonly #report: RehearsalReport;
  #watched!: WatchedCode;
  #baselines: TestRun[] = [];
  #hasUpdated = false;

  constructor(
    private readonly runner: TestRunner,
    private readonly settings: RehearsalSettings,
    private readonly onProgress: (phase: string, done: number) => void,
  ) {
    this.#report = {
      outcome: 'failed',
      turns: 0,
      opportunities: 0,
      skipped: 0,
      tried: 0,
      deferred: 0,
      seed: settings.seed,
      failures: [],
      flaky: [],
    };
  }

  #findWatched(): RehearsalFailure | undefined {
    const { old, next } = this.runner.versions;
    const running = { ...readProgram(old).program, lineages: {}, dormant: [], startUpCalls: {} };
    const { plan, findings } = propose(running, () => followProgram(running, next), { live: false });
    if (plan) this.#watched = watchedBy(plan);
    return plan ? undefined : problem('the two versions cannot be compared', findings);
  }

  #runOld(targets: Opportunity[], timeoutMs: number): Promise<TestRun> {
    const { strict, accept, roundTrip: isRoundTrip } = this.settings;
    return this.runner.run(
      'old',
      { watched: this.#watched, targets, isRoundTrip, policy: { strict, accept } },
      timeoutMs,
    );
  }

  /** Runs the tests once on each version. The old one is updated only if a test calls `ensureUpdated`. */
  async #runAlone(testsFrom: 'old' | 'next'): Promise<RehearsalFailure | undefined> {
    const timeoutMs = this.settings.timeout ?? FIRST_TIMEOUT_MS;
    this.runner.prepare(testsFrom);
    const unreadable = this.#findWatched();
    if (unreadable) return unreadable;
    this.#baselines = [await this.runner.run('next', {}, timeoutMs)];
    const ofNew = faultOf(this.#baselines[0], []);
    if (ofNew) return { ...ofNew, reason: `on the new version alone, ${ofNew.reason}` };
    this.#baselines.unshift(await this.#runOld([], Math.min(timeoutMs, this.#timeoutMs() * 2)));
    const ofOld = faultOf(this.#baselines[0], []);
    const isEnsured = this.#baselines[0].events.some(({ type }) => /updated|refused/.test(type));
    return (
      ofOld && {
        ...ofOld,
        reason: `${isEnsured ? 'with the update at `ensureUpdated()`' : 'on the old version alone'}, ${ofOld.reason}`,
      }
    );
  }

  #timeoutMs(): number {
    return (
      this.settings.timeout ?? Math.max(MIN_TIMEOUT_MS, SLOWDOWN * Math.max(...this.#baselines.map(({ ms }) => ms)))
    );
  }

  /**
   * Runs the tests with the update at `opportunity`. With `roundTrip`, it updates and rolls back there and at every
   * earlier one.
   */
  async #try(
    opportunity: Opportunity,
    all: Opportunity[],
  ): Promise<{ fault: RunFault | undefined; isDeferred: boolean }> {
    const upTo = all.slice(0, opportunity.number);
    const targets = this.settings.roundTrip
      ? [...new Map(upTo.map((each) => [each.process, each])).values()]
      : [opportunity];
    const run = await this.#runOld(targets, this.#timeoutMs() + (this.settings.roundTrip ? upTo.length * TRIP_MS : 0));
    const updates = ofType(run.events, 'updated');
    this.#hasUpdated ||= updates.length > 0;
    return {
      fault: faultOf(run, this.#baselines),
      isDeferred: updates.length === 0 || updates.some(({ wasDeferred }) => wasDeferred),
    };
  }

  /**
   * Tries the chosen opportunities in parallel. A test run may fail only because another had its port, so a failure
   * counts only if it happens again in a test run by itself.
   */
  async #explore(chosen: Opportunity[], all: Opportunity[]): Promise<void> {
    const report = this.#report;
    const queue = [...chosen];
    const suspects: Opportunity[] = [];
    const work = async (): Promise<void> => {
      while (queue.length > 0 && suspects.length < MAX_FAILURES) {
        const [opportunity] = queue.splice(0, 1);
        const { fault, isDeferred } = await this.#try(opportunity, all);
        if (fault) suspects.push(opportunity);
        report.deferred += Number(isDeferred && !fault);
        this.onProgress('updating at each opportunity', (report.tried += 1) / chosen.length);
      }
    };
    for (let { jobs } = this.settings; queue.length > 0 && report.failures.length === 0; jobs = 1) {
      await Promise.all(Array.from({ length: jobs }, work));
      for (const suspect of suspects
        .splice(0)
        .sort((a, b) => a.number - b.number)
        .slice(0, MAX_FAILURES)) {
        const { fault } = await this.#try(suspect, all);
        if (fault) report.failures.push(failureAt(suspect, fault));
        else report.flaky.push(suspect.number);
      }
    }
  }

  /** Bisects to find the first opportunity whose round trip makes the run fail. */
  async #roundTrips(all: Opportunity[]): Promise<void> {
    this.onProgress('updating and rolling back', 0);
    let low = 0;
    let high = Math.min(this.settings.at ?? this.settings.budget, all.length);
    let { fault } = await this.#try(all[high - 1], all);
    this.#report.tried = high;
    while (fault && high - low > 1 && this.settings.at === undefined) {
      const middle = (low + high) >> 1;
      const earlier = (await this.#try(all[middle - 1], all)).fault;
      [low, high, fault] = earlier ? [low, middle, earlier] : [middle, high, fault];
    }
    if (fault) this.#report.failures.push(failureAt(all[high - 1], fault));
  }

  #chosen(all: Opportunity[]): Opportunity[] {
    const { at, seed, budget } = this.settings;
    const drawn = all.map((each) => ({ each, lot: seededRandom(seed, each.number) })).sort((a, b) => a.lot - b.lot);
    return at === undefined
      ? drawn
          .slice(0, budget)
          .map(({ each }) => each)
          .sort((a, b) => a.number - b.number)
      : [all[at - 1]];
  }

  async #rehearse(): Promise<void> {
    const report = this.#report;
    const { at, roundTrip } = this.settings;
    const all = opportunitiesOf(this.#baselines[0]).filter(({ operations }) => !roundTrip || operations === undefined);
    const turns = Math.max(turnsOf(this.#baselines[0]), all.length);
    Object.assign(report, { turns, opportunities: all.length, skipped: turns - all.length });
    if (at !== undefined && at > all.length) throw new StartError(`there are only ${all.length} opportunities`);
    if (all.length > 0) await (roundTrip ? this.#roundTrips(all) : this.#explore(this.#chosen(all), all));
    const isChanged = this.#watched.wholeProject || Object.keys(this.#watched.sites).length > 0;
    const why =
      all.length > 0
        ? 'none of them was a safe moment'
        : 'the tests never load the changed code, or have no turn of the event loop after that; add a test that does';
    if (isChanged && !this.#hasUpdated && report.failures.length === 0 && at === undefined)
      report.failures.push(problem(`no opportunity got the update: ${why}`));
  }

  /**
   * Uses the new version's tests. If those fail on the old version, it tries the old version's tests on both instead.
   */
  async run(haveTestsChanged: boolean): Promise<RehearsalReport> {
    this.onProgress('running each version alone', 0);
    const failure = await this.#runAlone('next');
    const mayFallBack = haveTestsChanged && failure?.reason.startsWith('on the old');
    if (failure && (!mayFallBack || (await this.#runAlone('old')))) this.#report.failures.push(failure);
    else await this.#rehearse();
    return { ...this.#report, outcome: this.#report.failures.length > 0 ? 'failed' : 'passed' };
  }
}
