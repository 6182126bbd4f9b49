import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ProgramHandle } from '../client/find.js';
import { outOfStep } from '../host/control/updater-findings.js';
import { type Finding, type FindingPolicy, refuses } from '../model/findings/finding.js';
import {
  type Counts,
  DEFAULT_MAX_HOLD_MS,
  DEFAULT_TIMEOUT_MS,
  type CommitRequest,
  type ControlRequest,
  type CommitRound,
  type ProgramDescription,
  type UpdateKind,
} from '../model/messages.js';
import type { Tally } from '../model/package.js';
import type { Plan } from '../model/plan.js';
import type { Program } from '../model/program.js';
import type { Change, Report } from '../model/report.js';
import { type Proposal, withoutRepeats } from '../plan/proposal.js';
import { pastOf } from './late-worker-rollback.js';
import { type WorkerLink, WorkerLinks } from './workers.js';
import { withOriginalPlaces } from './original-places.js';
import { progressPrinter } from '../cli/print/print.js';
import { askAll, holdBallot } from './round.js';

export interface UpdateOptions extends FindingPolicy {
  name?: string;
  json?: boolean;
  html?: string;
  dryRun: boolean;
  answerTimeout: number;
  /** Hears of each plan, with the version that it starts from. */
  onPlan?(running: Program, plan: Plan | undefined): void;
}

/** Plans the step from a snapshot, and says where the code will then come from. */
export type PlannedUpdate = Proposal & Pick<CommitRequest, 'folders' | 'receipt' | 'pinned'>;
export type PlanUpdate = (snapshot: ProgramDescription) => PlannedUpdate | Promise<PlannedUpdate>;

/** A program that starts workers faster than it can be planned would never be updated otherwise. */
const ROUNDS_FOR_NEWCOMERS = 3;
/** Members cannot all get to a vote in less than this, whatever `--max-hold` says. */
const MIN_HOLD_MS = 100;

/** Takes a program, with all its workers, through one update or rollback. `plan` is called for each distinct snapshot. */
export async function exchange(
  found: ProgramHandle,
  kind: UpdateKind,
  options: UpdateOptions,
  plan: PlanUpdate,
): Promise<Report> {
  const onProgress = options.json ? undefined : progressPrinter();
  const members = new WorkerLinks(
    found,
    { type: 'begin', kind, dryRun: options.dryRun },
    options.answerTimeout,
    onProgress,
  );
  const run = new Exchange(members, kind, options, plan);
  // The program answers, so that the report is true even if the commit has begun. A second Ctrl-C ends the command.
  const cancel = (): void => run.cancel();
  process.once('SIGINT', cancel);
  try {
    return await run.toTheEnd();
  } finally {
    process.off('SIGINT', cancel);
    members.close();
  }
}

class Exchange {
  readonly #plans = new Map<WorkerLink, PlannedUpdate>();
  /** The workers of a pool or a cluster mostly have the same snapshot, and so share a plan. */
  readonly #bySnapshot = new Map<string, PlannedUpdate>();
  readonly #findings: Finding[] = [];
  #isCancelled = false;
  #rounds = 0;
  #roundsWithNewcomers = 0;
  #deadline = Infinity;

  constructor(
    private readonly members: WorkerLinks,
    private readonly kind: UpdateKind,
    private readonly options: UpdateOptions,
    private readonly planner: PlanUpdate,
  ) {}

  cancel(): void {
    this.#isCancelled = true;
    for (const { connection } of this.members.pending) connection.tell({ type: 'cancel' });
  }

  async toTheEnd(): Promise<Report> {
    const { members } = this;
    do {
      if (!this.#isOver()) await this.#prepare();
      // A signal that came during the planning is heard only now.
      await nextTurn();
      if (this.#isCancelled) await askAll(members, () => ({ type: 'cancel' }));
      else if (this.#isOver() || this.#isRefusedByPlan()) await this.#refuse();
      else await this.#commit();
    } while (members.pending.length > 0);
    const { leader } = members;
    const { running } = leader.snapshot;
    const plan = this.#plans.get(leader)?.plan;
    this.options.onPlan?.(running, plan);
    return withOriginalPlaces(this.#report(), running, plan?.program);
  }

  #isOver(): boolean {
    return this.#isCancelled || this.#isRefusedByMember() || performance.now() >= this.#deadline;
  }

  #isRefusedByMember(): boolean {
    return this.members.all.some(({ verdict }) => verdict?.outcome === 'refused');
  }

  #isRefusedByPlan(): boolean {
    const planned = this.members.pending.map((member) => this.#plans.get(member)!);
    return planned.some(({ plan, findings }) => !plan || findings.some((finding) => refuses(finding, this.options)));
  }

  async #prepare(): Promise<void> {
    const { members } = this;
    const known = new Set([...members.all.map(({ id }) => id), ...members.excused]);
    do {
      await members.gather();
      for (const member of members.pending) this.#plans.set(member, await this.#planFor(member));
    } while (await members.hasNewInstances());
    const ids = [...members.all.map(({ id }) => id), ...members.excused];
    if (this.#rounds > 0 && ids.some((id) => !known.has(id))) this.#roundsWithNewcomers += 1;
  }

  async #planFor(member: WorkerLink): Promise<PlannedUpdate> {
    const { all, leader } = this.members;
    if (all.length === 1) return this.planner(member.snapshot);
    const { version, folders } = leader.snapshot;
    const snapshot = { running: member.snapshot.running, version, folders, past: pastOf(member, this.members) };
    const key = JSON.stringify(snapshot);
    if (!this.#bySnapshot.has(key)) this.#bySnapshot.set(key, await this.planner(snapshot));
    return this.#bySnapshot.get(key)!;
  }

  async #refuse(): Promise<void> {
    const { members } = this;
    if (this.#isOver() && !this.#isRefusedByMember()) {
      const waitedFor = members.all.flatMap((member) => member.waitedFor ?? []);
      this.#findings.push(...(waitedFor.length > 0 ? waitedFor : [outOfStep(members.leader.found.record.entry)]));
    }
    const counts = this.#counts();
    await askAll(members, () => ({ type: 'refuse', counts }));
  }

  async #commit(): Promise<void> {
    const { strict, accept, maxPause, timeout, maxHold, memory, dryRun } = this.options;
    const isBallot = this.members.all.length > 1 && !dryRun;
    if (isBallot) this.#deadline = Math.min(this.#deadline, performance.now() + this.#timeoutMs());
    const policy = { strict, accept, maxPause, timeout, maxHold, memory };
    const round = this.#nextRound();
    const counts = this.#counts();
    const requestFor = (member: WorkerLink): ControlRequest => {
      const { plan, folders, receipt, pinned } = this.#plans.get(member)!;
      return { type: 'commit', plan: plan!, policy, folders, counts, round, receipt, pinned };
    };
    await (isBallot ? holdBallot(this.members, round, requestFor) : askAll(this.members, requestFor));
  }

  #timeoutMs(): number {
    return Math.max(this.options.timeout ?? DEFAULT_TIMEOUT_MS, MIN_HOLD_MS);
  }

  #nextRound(): CommitRound {
    const { all, excused, leader } = this.members;
    const id = randomUUID();
    const holdMs = Math.max(this.options.maxHold ?? DEFAULT_MAX_HOLD_MS, MIN_HOLD_MS);
    const patienceMs = Math.min(holdMs, MIN_HOLD_MS * 2 ** this.#rounds++);
    return {
      id,
      members: all.map((member) => member.id),
      excused: this.options.dryRun || this.#roundsWithNewcomers >= ROUNDS_FOR_NEWCOMERS ? 'all' : [...excused],
      changed: all.some((member) => this.#plans.get(member)?.plan?.outcome === 'changed'),
      version: leader.snapshot.version,
      edition: (this.kind === 'rollback' && leader.snapshot.past?.edition) || id,
      timeoutMs: Math.max(0, Math.min(this.#deadline - performance.now(), this.#timeoutMs())),
      holdMs,
      patienceMs,
    };
  }

  #planned(): { changes: Change[]; findings: Finding[] } {
    const plans = [...new Set(this.members.all.flatMap((member) => this.#plans.get(member) ?? []))];
    const findings = withoutRepeats([...plans.flatMap((each) => each.findings), ...this.#findings]);
    // Each member says so of its own entry.
    const isEcho = ({ code }: Finding, index: number): boolean =>
      code === 'nothing-to-roll-back' && findings.findIndex((each) => each.code === code) < index;
    return {
      changes: mergeChanges(plans.map(({ plan }) => plan?.changes ?? [])),
      findings: findings.filter((each, index) => !isEcho(each, index)),
    };
  }

  #counts(): Counts {
    const { changes, findings } = this.#planned();
    return { changes: changes.length, findings: findings.length };
  }

  #report(): Report {
    const { dryRun } = this.options;
    const { outcome, version } = this.members.leader.verdict!;
    const verdicts = this.members.all.map(({ verdict }) => verdict!);
    const { changes, findings } = this.#planned();
    return {
      outcome: this.#isRefusedByMember() ? 'refused' : outcome,
      strategy: 'in-place',
      version,
      pauseMs: Math.max(...verdicts.map(({ pauseMs }) => pauseMs)),
      changes,
      findings: withoutRepeats([...findings, ...verdicts.flatMap((verdict) => verdict.findings)]),
      ...(this.options.memory && { migration: total(verdicts.map(({ migration = {} }) => migration)) }),
      ...(dryRun && { dryRun }),
    };
  }
}

/** One plan may have two changes that read alike, so only what an earlier plan has is left out. */
function mergeChanges(lists: Change[][]): Change[] {
  const seen = new Set<string>();
  return lists.flatMap((changes) => {
    const fresh = changes.filter((change) => !seen.has(JSON.stringify(change)));
    for (const change of fresh) seen.add(JSON.stringify(change));
    return fresh;
  });
}

function total(tallies: Tally[]): Tally {
  const sum = (part: keyof Tally): number | undefined =>
    tallies.reduce((all, each) => all + (each[part] ?? 0), 0) || undefined;
  const isKnown = tallies.every(({ objects, bytes }) => objects === undefined || bytes !== undefined);
  return { objects: sum('objects'), bytes: isKnown ? sum('bytes') : undefined, tested: sum('tested') };
}
