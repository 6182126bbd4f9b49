// Takes a program and all its workers through one update or rollback in place: lock each, plan, then commit together.
import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { onAbort } from '../client/caller.js';
import type { ProgramHandle } from '../client/find.js';
import { outOfStep } from '../host/control/updater-findings.js';
import { type Finding, policyOf, refuses } from '../model/findings/finding.js';
import {
  type CommitRound,
  type ControlRequest,
  type Counts,
  DEFAULT_MAX_HOLD_MS,
  DEFAULT_TIMEOUT_MS,
  type UpdateKind,
} from '../model/messages.js';
import type { Plan } from '../model/plan.js';
import type { Change, Report } from '../model/report.js';
import { withoutRepeats } from '../plan/proposal.js';
import { askAll, commitTogether } from './commit-round.js';
import { rollbackPointOf } from './late-worker-rollback.js';
import { mergeChanges, sumTallies, withoutEchoes } from './merge-reports.js';
import { withOriginalPlaces } from './original-places.js';
import type { PlannedUpdate, UpdatePlanner, UpdateSettings } from './settings.js';
import { type WorkerLink, WorkerLinks } from './workers.js';

/** After so many rounds with new workers, further ones are left out. Otherwise the update might never end. */
const ROUNDS_FOR_NEW_WORKERS = 3;
/** Workers cannot all get to a vote in less than this, whatever `--max-hold` says. */
const MIN_HOLD_MS = 100;

/** A plan that no finding refuses. */
type AcceptedPlan = PlannedUpdate & { plan: Plan };

export async function updateInPlace(
  program: ProgramHandle,
  kind: UpdateKind,
  settings: UpdateSettings,
  planner: UpdatePlanner,
): Promise<Report> {
  const { dryRun, answerTimeout, onProgress, signal } = settings;
  const workers = new WorkerLinks(program, { type: 'begin', kind, dryRun }, answerTimeout, onProgress);
  const update = new InPlaceUpdate(workers, kind, settings, planner);
  // The program answers a cancellation, so the report is true even if the commit has begun.
  const stopListening = onAbort(signal, () => update.cancel());
  try {
    return await update.run();
  } finally {
    stopListening();
    workers.close();
  }
}

class InPlaceUpdate {
  readonly #plans = new Map<WorkerLink, PlannedUpdate>();
  /** The workers of a pool or a cluster mostly run the same modules, and so share a plan. */
  readonly #byDescription = new Map<string, PlannedUpdate>();
  readonly #findings: Finding[] = [];
  #isCancelled = false;
  #rounds = 0;
  #roundsWithNewWorkers = 0;
  #deadline = Infinity;

  constructor(
    private readonly workers: WorkerLinks,
    private readonly kind: UpdateKind,
    private readonly settings: UpdateSettings,
    private readonly planner: UpdatePlanner,
  ) {}

  cancel(): void {
    this.#isCancelled = true;
    for (const { connection } of this.workers.pending) connection.tell({ type: 'cancel' });
  }

  async run(): Promise<Report> {
    const { workers } = this;
    // Even an update that is cancelled from the start gets its report from the program.
    if (this.#isCancelled) await workers.gather();
    do {
      if (!this.#isOver()) await this.#prepare();
      // A Ctrl-C during the planning, which is synchronous, reaches its handler only now.
      await nextTurn();
      await this.#decide();
    } while (workers.pending.length > 0);
    const { running } = workers.leader.description;
    const plan = this.#plans.get(workers.leader)?.plan;
    this.settings.onPlan?.(running, plan);
    return withOriginalPlaces(this.#report(), running, plan?.program);
  }

  #decide(): Promise<void> {
    if (this.#isCancelled) return askAll(this.workers, this.#toAll({ type: 'cancel' }));
    const accepted = this.#acceptedPlans();
    return this.#isOver() || accepted.length < this.workers.pending.length ? this.#refuse() : this.#commit(accepted);
  }

  #toAll(request: ControlRequest): Map<WorkerLink, ControlRequest> {
    return new Map(this.workers.pending.map((worker) => [worker, request]));
  }

  #isOver(): boolean {
    return this.#isCancelled || this.#isRefusedByWorker() || performance.now() >= this.#deadline;
  }

  #isRefusedByWorker(): boolean {
    return this.workers.all.some(({ verdict }) => verdict?.outcome === 'refused');
  }

  #acceptedPlans(): [WorkerLink, AcceptedPlan][] {
    return this.workers.pending.flatMap((worker): [WorkerLink, AcceptedPlan][] => {
      const planned = this.#plans.get(worker);
      if (!planned?.plan || planned.findings.some((finding) => refuses(finding, this.settings))) return [];
      return [[worker, { ...planned, plan: planned.plan }]];
    });
  }

  async #prepare(): Promise<void> {
    const { workers } = this;
    const known = new Set([...workers.all.map(({ id }) => id), ...workers.excused]);
    do {
      await workers.gather();
      for (const worker of workers.pending) this.#plans.set(worker, await this.#planFor(worker));
    } while (await workers.hasNewInstances());
    const ids = [...workers.all.map(({ id }) => id), ...workers.excused];
    if (this.#rounds > 0 && ids.some((id) => !known.has(id))) this.#roundsWithNewWorkers += 1;
  }

  async #planFor(worker: WorkerLink): Promise<PlannedUpdate> {
    const { all, leader } = this.workers;
    if (all.length === 1) return this.planner(worker.description);
    const { version, folders } = leader.description;
    const { running } = worker.description;
    const description = { running, version, folders, past: rollbackPointOf(worker, this.workers) };
    const key = JSON.stringify(description);
    const planned = this.#byDescription.get(key) ?? (await this.planner(description));
    this.#byDescription.set(key, planned);
    return planned;
  }

  async #refuse(): Promise<void> {
    const { workers } = this;
    if (this.#isOver() && !this.#isRefusedByWorker()) {
      const waitedFor = workers.all.flatMap((worker) => worker.waitedFor ?? []);
      this.#findings.push(...(waitedFor.length > 0 ? waitedFor : [outOfStep(workers.leader.handle.record.entry)]));
    }
    await askAll(workers, this.#toAll({ type: 'refuse', counts: this.#counts() }));
  }

  async #commit(plans: [WorkerLink, AcceptedPlan][]): Promise<void> {
    const { dryRun } = this.settings;
    const needsVote = this.workers.all.length > 1 && !dryRun;
    if (needsVote) this.#deadline = Math.min(this.#deadline, performance.now() + this.#timeoutMs());
    const policy = policyOf(this.settings);
    const round = this.#nextRound();
    const counts = this.#counts();
    const requests = new Map<WorkerLink, ControlRequest>();
    for (const [worker, { plan, folders, receipt, pinned }] of plans)
      requests.set(worker, { type: 'commit', plan, policy, folders, counts, round, receipt, pinned });
    await (needsVote ? commitTogether(this.workers, round, requests) : askAll(this.workers, requests));
  }

  #timeoutMs(): number {
    return Math.max(this.settings.timeout ?? DEFAULT_TIMEOUT_MS, MIN_HOLD_MS);
  }

  #nextRound(): CommitRound {
    const { all, excused, leader } = this.workers;
    const id = randomUUID();
    const holdMs = Math.max(this.settings.maxHold ?? DEFAULT_MAX_HOLD_MS, MIN_HOLD_MS);
    const patienceMs = Math.min(holdMs, MIN_HOLD_MS * 2 ** this.#rounds++);
    return {
      id,
      members: all.map((worker) => worker.id),
      excused: this.settings.dryRun || this.#roundsWithNewWorkers >= ROUNDS_FOR_NEW_WORKERS ? 'all' : [...excused],
      changed: all.some((worker) => this.#plans.get(worker)?.plan?.outcome === 'changed'),
      version: leader.description.version,
      manifestKey: (this.kind === 'rollback' && leader.description.past?.manifestKey) || id,
      timeoutMs: Math.max(0, Math.min(this.#deadline - performance.now(), this.#timeoutMs())),
      holdMs,
      patienceMs,
    };
  }

  #planned(): { changes: Change[]; findings: Finding[] } {
    const plans = [...new Set(this.workers.all.flatMap((worker) => this.#plans.get(worker) ?? []))];
    return {
      changes: mergeChanges(plans.map(({ plan }) => plan?.changes ?? [])),
      findings: withoutEchoes(withoutRepeats([...plans.flatMap((each) => each.findings), ...this.#findings])),
    };
  }

  #counts(): Counts {
    const { changes, findings } = this.#planned();
    return { changes: changes.length, findings: findings.length };
  }

  #report(): Report {
    const { dryRun, memory } = this.settings;
    const { all, leader } = this.workers;
    if (!leader.verdict) throw new Error('the update has ended without a verdict');
    const verdicts = all.flatMap(({ verdict }) => verdict ?? []);
    const { changes, findings } = this.#planned();
    return {
      outcome: this.#isRefusedByWorker() ? 'refused' : leader.verdict.outcome,
      strategy: 'in-place',
      version: leader.verdict.version,
      pauseMs: Math.max(...verdicts.map(({ pauseMs }) => pauseMs)),
      changes,
      findings: withoutRepeats([...findings, ...verdicts.flatMap((verdict) => verdict.findings)]),
      ...(memory && { migration: sumTallies(verdicts.map(({ migration = {} }) => migration)) }),
      ...(dryRun && { dryRun }),
    };
  }
}
