// Answers a command's requests inside the program, and takes an update from `begin` to its verdict.
import { ChannelError } from '../../ipc/channel.js';
import { type Finding, internalError, type FindingPolicy, refuses } from '../../model/findings/finding.js';
import {
  type ChildWorker,
  type Counts,
  DEFAULT_TIMEOUT_MS,
  type Folders,
  type HandoverRequest,
  LIMITS,
  type Pinned,
  type ControlRequest,
  type CommitRound,
} from '../../model/messages.js';
import type { Plan } from '../../model/plan.js';
import type { RunningProgram } from '../../model/program.js';
import type { CommitOptions, CommitResult } from '../../model/report.js';
import type { Settling } from '../../model/plan-parts/shapes.js';
import type { Gate, Obstacle } from '../../model/plan-parts/timing.js';
import { Events } from '../observe/events.js';
import type { CommitParticipant } from '../workers/commit-participant.js';
import type { WorkerTree, VersionState } from '../workers/worker-tree.js';
import { type Client, reply } from './control.js';
import { History } from './history.js';
import { cancellation, obstacleFinding } from './obstacles.js';
import { momentToPause } from './pause.js';
import { atSafeMoment } from './safe-moment.js';
import type { Abilities, Retry, UpdateResult } from './thread.js';
import { commitReceipt, unsigned } from './trust.js';
import { noHandover, outOfStep, unreachedWorkers } from './updater-findings.js';
import { UpdateLock } from './updater-lock.js';

type BeginRequest = Extract<ControlRequest, { type: 'begin' }>;
type CommitMessage = Extract<ControlRequest, { type: 'commit' }>;
interface Engine {
  commit(plan: Plan, options: CommitOptions): Promise<CommitResult>;
  gateFor(plan: Plan, policy: FindingPolicy): Gate;
  compileErrors(plan: Plan): Promise<Finding[]>;
}

/** One `commit` request, and what goes with it. */
interface CommitJob extends CommitMessage {
  begin: BeginRequest;
  client: Client;
  /** The fingerprint of the program that the plan was made for. */
  planned: string;
  engine: Engine;
  participant?: CommitParticipant;
}

/** What the updater needs of the process around it. */
export interface UpdaterHost {
  entry: string;
  folders: Folders;
  describe(): RunningProgram;
  loadCommit(): Promise<Engine>;
  signedOnly?: boolean;
  workerTree?: WorkerTree;
  abilities?: Abilities;
  moveTo(folders: Folders, pinned?: Pinned[]): void;
  /** Returns the progress of the lazy migrations. With `now`, it finishes them first. */
  settling(now: boolean): Settling[];
}

const NO_COUNTS: Counts = { changes: 0, findings: 0 };
const refusal = (findings: Finding[]): UpdateResult => ({ outcome: 'refused', pauseMs: 0, findings });

/** An update goes: take the lock, describe the program, receive a plan, commit it, and record the result. */
export class Updater {
  readonly history = new History();
  readonly events = new Events(() => this.history.version);
  #lock = new UpdateLock();

  constructor(private readonly host: UpdaterHost) {
    this.history.version = host.workerTree?.versionState.version ?? 1;
  }

  handle(request: ControlRequest, client: Client): Promise<void> {
    const version = (): number => this.history.version;
    if (request.type === 'trace')
      return import('../observe/trace.js').then(({ trace }) => trace(request, client, version));
    if (request.type === 'vitals')
      return import('../observe/health-counters.js').then(({ vitals }) =>
        reply(client, { type: 'vitals', version: version(), vitals: vitals(), origin: this.history.origin() }),
      );
    if (request.type === 'record' && this.host.abilities) return this.host.abilities.record(request, client);
    const work = (): Promise<void> => this.#serve(request, client);
    return this.host.abilities?.attend?.(work) ?? work();
  }

  async #serve(request: ControlRequest, client: Client): Promise<void> {
    if (request.type === 'children') return reply(client, { type: 'children', children: this.#children() });
    if (request.type === 'inputs') return reply(client, { type: 'inputs', inputs: this.host.describe().inputs ?? [] });
    if (request.type === 'settle' || request.type === 'checkpoint')
      reply(client, { type: 'progress', progress: { phase: 'committing' } });
    if (request.type === 'checkpoint')
      return reply(client, { type: 'checkpoint', checkpoint: await this.host.abilities?.checkpoint?.() });
    if (request.type === 'status' || request.type === 'settle') {
      if (request.type === 'settle') await momentToPause();
      const migrations = this.host.settling(request.type === 'settle');
      return reply(client, { type: 'status', status: { ...this.history.status(), migrations } });
    }
    if (request.type !== 'begin' || !['update', 'rollback'].includes(request.kind)) throw new ChannelError('garbage');
    await this.#lock.hold(client, async () => {
      client.maxBytes = LIMITS.messageBytes;
      try {
        await this.#update(request, client);
      } catch (error) {
        if (error instanceof ChannelError) throw error;
        this.#conclude(request, client, refusal([internalError(this.host.entry, error)]), NO_COUNTS);
      }
    });
  }

  async #update(begin: BeginRequest, client: Client): Promise<void> {
    let again: Retry = {};
    for (let attempts = 0, hasStarted = begin.dryRun; attempts < LIMITS.attempts;) {
      const planned = this.#sendDescription(begin, client, again);
      // The commit's code loads while the command plans. A failure is reported later, where the promise is awaited.
      this.host.loadCommit().catch(() => {});
      const request = await client.receive(LIMITS.planningMs);
      if (!hasStarted && (hasStarted = request.type !== 'commit' || isChanged(request))) this.events.start(begin.kind);
      if (request.type === 'refuse') return this.#conclude(begin, client, refusal([]), request.counts);
      if (request.type === 'cancel')
        return this.#conclude(begin, client, refusal([cancellation(this.host.entry)]), NO_COUNTS);
      if (request.type !== 'commit' && request.type !== 'handover') throw new ChannelError('garbage');
      if (this.host.signedOnly && begin.kind === 'update' && !request.receipt && request.counts.changes > 0)
        return this.#conclude(begin, client, refusal([unsigned(this.host.entry)]), request.counts);
      reply(client, { type: 'progress', progress: { phase: 'committing' } });
      const result = await (request.type === 'commit'
        ? this.#inPlace(request, begin, client, planned)
        : this.#handOver(request, begin, client, planned));
      if ('outcome' in result) return this.#conclude(begin, client, result, request.counts);
      again = result;
      // An attempt in which several threads vote is not counted, because the command limits those attempts by time.
      if (request.type === 'handover' || !needsVote(begin, request.round)) attempts += 1;
    }
    reply(client, { type: 'dismissed', reason: `it loaded more modules during each of ${LIMITS.attempts} plans` });
  }

  async #inPlace(
    request: CommitMessage,
    begin: BeginRequest,
    client: Client,
    planned: string,
  ): Promise<UpdateResult | Retry> {
    const [engine, participant] = await Promise.all([
      this.host.loadCommit(),
      this.#participantFor(begin, request.round),
    ]);
    try {
      const findings = await engine.compileErrors(request.plan);
      if (findings.length > 0) return refusal(findings);
      return await this.#commitWhenSafe({ ...request, begin, client, planned, engine, participant });
    } finally {
      participant?.leave();
    }
  }

  async #handOver(
    request: HandoverRequest,
    { kind, dryRun }: BeginRequest,
    client: Client,
    planned: string,
  ): Promise<UpdateResult | Retry> {
    const { abilities, entry } = this.host;
    await this.host.loadCommit();
    const isCurrent = (): boolean => fingerprintOf(this.host.describe()) === planned;
    return abilities
      ? abilities.handOver({ ...request, kind, dryRun, client, isCurrent })
      : refusal([noHandover(entry)]);
  }

  async #participantFor(begin: BeginRequest, round: CommitRound | undefined): Promise<CommitParticipant | undefined> {
    if (!round || !needsVote(begin, round)) return undefined;
    const { CommitParticipant } = await import('../workers/commit-participant.js');
    return new CommitParticipant(round, this.host.workerTree!.id);
  }

  async #commitWhenSafe(job: CommitJob): Promise<UpdateResult | Retry> {
    const { plan, policy, participant } = job;
    const own = plan.outcome === 'changed' ? job.engine.gateFor(plan, policy) : undefined;
    const gate = participant?.gate(own) ?? own;
    if (!gate || job.begin.dryRun) await momentToPause();
    if (!gate) return this.#applyIfCurrent(job);
    if (job.begin.dryRun) return withObstacles(await this.#applyIfCurrent(job), gate.obstacles(false), policy);
    const timed = participant ? { ...policy, timeout: participant.round.timeoutMs } : policy;
    const ending = await atSafeMoment(
      gate,
      timed,
      job.client,
      () => this.#applyIfCurrent(job),
      participant !== undefined,
    );
    if (ending.kind === 'committed') return ending.result;
    if (ending.kind === 'failed') throw ending.error;
    if (ending.kind === 'cancelled') return refusal([cancellation(this.host.entry)]);
    if (participant && ending.obstacles[0].peers) return { waitedFor: blockers(participant.obstacles, policy) };
    return refusal(blockers(ending.obstacles, policy));
  }

  /** Nothing is awaited between these checks and the commit, so no module can load and no worker start in between. */
  async #applyIfCurrent(job: CommitJob): Promise<UpdateResult | Retry> {
    const { round, participant, policy } = job;
    const running = this.host.describe();
    const outsiders = this.#children().filter(({ id }) => id === undefined || !round?.members.includes(id));
    const isMissed = outsiders.some(({ id }) => id && round?.excused !== 'all' && !round?.excused.includes(id));
    if (isMissed || fingerprintOf(running) !== job.planned) return {};
    const warnings = isChanged(job) ? unreachedWorkers(this.host.entry, outsiders) : [];
    if (warnings.some((finding) => refuses(finding, policy))) return refusal(warnings);
    participant?.prepare();
    const result = await this.#apply(job, running);
    if (participant?.isOutvoted && !participant.hasGoneOutside) return {};
    const late = participant?.isOutvoted ? [outOfStep(this.host.entry)] : [];
    return { ...result, findings: [...warnings, ...late, ...result.findings] };
  }

  #children(): ChildWorker[] {
    return [...(this.host.workerTree?.children ?? [])];
  }

  #sendDescription({ kind }: BeginRequest, client: Client, again: Retry): string {
    const { folders } = this.host;
    const running = this.host.describe();
    const past = kind === 'rollback' ? this.history.previous() : undefined;
    const snapshot = { running, version: this.history.version, folders, past, children: this.#children() };
    reply(client, { type: 'snapshot', snapshot, ...again });
    return fingerprintOf(running);
  }

  async #apply(job: CommitJob, running: RunningProgram): Promise<UpdateResult> {
    const { kind, dryRun } = job.begin;
    const { workerTree } = this.host;
    const history = this.history;
    const remembered = isChanged(job) && kind === 'update' && !dryRun;
    const left = remembered
      ? history.freeze(asSaved(running, job.plan), this.host.folders.source, job.plan)
      : undefined;
    const next = this.#stateAfter(job);
    const before = workerTree?.enter(next);
    let result: CommitResult | undefined;
    try {
      result = await this.#commit(job, running);
    } finally {
      if (before && (dryRun || !result?.applied)) workerTree?.enter(before);
    }
    const { pauseMs, findings, memory, migration } = result;
    const refused = dryRun ? findings.some((finding) => refuses(finding, job.policy)) : !result.applied;
    if (refused) return { outcome: 'refused', pauseMs, findings };
    if (left) history.push({ ...left, memory, manifestKey: before?.manifestKey, package: job.receipt?.package });
    if (!dryRun) this.#arrive(job, next);
    return { outcome: isChanged(job) ? 'applied' : 'unchanged', pauseMs, findings, migration };
  }

  async #commit(
    { begin, client, plan, policy, engine, participant, round }: CommitJob,
    running: RunningProgram,
  ): Promise<CommitResult> {
    // An edit to comments or layout changes no behaviour, but stack traces and later plans must follow it.
    const isSame =
      running.dir === plan.delta.dir &&
      plan.delta.files.length === 0 &&
      running.files.length === plan.program.files.length;
    const hasState = plan.state.shapes.length + plan.state.variables.length > 0;
    if (plan.outcome !== 'changed' && isSame && !hasState) {
      const started = performance.now();
      const applied = participant?.vote('done') ?? true;
      return { applied, pauseMs: participant ? performance.now() - started : 0, findings: [] };
    }
    const undoes = begin.kind === 'rollback' ? { memory: this.history.memory(round?.manifestKey) } : undefined;
    const onLongPause = (pauseMs: number): void =>
      reply(client, { type: 'progress', progress: { phase: 'pausing', pauseMs } });
    return engine.commit(plan, {
      ...policy,
      dryRun: begin.dryRun,
      undoes,
      onLongPause,
      vote: participant?.vote.bind(participant),
    });
  }

  #stateAfter(job: CommitJob): VersionState {
    const { version = this.history.version, manifestKey = '' } = job.round ?? {};
    const { typed, migrated } = job.plan.program;
    return { version: version + Number(isChanged(job)), manifestKey, folders: job.folders, notes: { typed, migrated } };
  }

  #arrive({ begin, round, receipt, pinned }: CommitJob, { folders }: VersionState): void {
    commitReceipt(receipt);
    if (begin.kind === 'rollback') this.history.pop(round?.manifestKey);
    // A worker that had missed an update takes the program's number.
    if (round) this.history.version = round.version;
    this.host.moveTo(folders, pinned);
    this.host.workerTree?.settle(this.history.manifestKeys());
  }

  #conclude({ kind, dryRun }: BeginRequest, client: Client, result: UpdateResult, counts: Counts): void {
    const { outcome, pauseMs } = result;
    if (!dryRun && outcome !== 'unchanged') {
      const findings = Number(counts?.findings ?? 0) + result.findings.length;
      const strategy = result.connections && { strategy: 'handover' as const };
      const changes = Number(counts?.changes ?? 0);
      const entry = this.history.record({ kind, ...strategy, outcome, pauseMs, changes, findings });
      // After a successful handover, the new process publishes this event.
      if (!strategy || outcome === 'refused') this.events.end(entry);
    }
    if (!dryRun && outcome !== 'refused' && !result.connections) this.host.abilities?.onUpdated?.();
    reply(client, { type: 'verdict', verdict: { ...result, version: this.history.version } });
  }
}

/**
 * A text that changes whenever a plan would be out of date. It leaves out the calls of old code that are still running:
 * those can only end, and a plan that allows for too many is still right. Nor has it the inputs: one that is first read
 * meanwhile is read as the new version has it.
 */
function fingerprintOf(running: RunningProgram): string {
  // What the program itself writes to a module's file does not count either, unless someone else has edited the file.
  const saved = Object.entries(running.saved ?? {}).map(([id, { isEdited, hash }]) => [id, isEdited && hash]);
  return JSON.stringify({ ...running, saved, outdated: undefined, inputs: undefined, hasMoreInputs: undefined });
}

/**
 * For each JSON module that the program has written to, names the text that it wrote. A rollback then undoes only the
 * user's edit, and keeps the program's data.
 */
function asSaved(running: RunningProgram, { program: { jsonBases } }: Plan): RunningProgram {
  const files = running.files.map((file) => {
    const saved = jsonBases?.[file.id]?.saved;
    return saved === undefined ? file : { ...file, hash: saved, script: saved };
  });
  return { ...running, files };
}

function needsVote({ dryRun }: BeginRequest, round: CommitRound | undefined): boolean {
  return !dryRun && round !== undefined && round.members.length > 1;
}

function isChanged({ plan, round }: CommitMessage): boolean {
  return round?.changed ?? plan?.outcome === 'changed';
}

function blockers(obstacles: Obstacle[], { timeout = DEFAULT_TIMEOUT_MS }: FindingPolicy): Finding[] {
  const hopeless = obstacles.filter(({ endless }) => endless);
  return (hopeless.length > 0 ? hopeless : obstacles).map((each) => obstacleFinding(each, timeout));
}

function withObstacles(
  result: UpdateResult | Retry,
  obstacles: Obstacle[],
  policy: FindingPolicy,
): UpdateResult | Retry {
  if (!('outcome' in result)) return result;
  const findings = [...result.findings, ...obstacles.map((each) => obstacleFinding(each, undefined))];
  return {
    ...result,
    findings,
    outcome: findings.some((finding) => refuses(finding, policy)) ? 'refused' : result.outcome,
  };
}
