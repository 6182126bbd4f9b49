import { type Finding, type Policy, refuses } from '../model/finding.js';
import {
  type Counts,
  DEFAULT_TIMEOUT_MS,
  type Folders,
  LIMITS,
  type Request,
  type Verdict,
} from '../model/messages.js';
import type { Plan } from '../model/plan.js';
import type { Program, RunningProgram } from '../model/program.js';
import type { CommitOptions, CommitResult } from '../model/report.js';
import type { Settling } from '../model/shapes.js';
import type { Gate, Obstacle } from '../model/timing.js';
import { ChannelError } from './control-channel.js';
import { type Client, reply } from './control.js';
import { History } from './history.js';
import { cancellation, obstacleFinding } from './obstacles.js';
import { atSafeMoment } from './safe-moment.js';
import { internalError } from './updater-findings.js';
import { Lock } from './updater-lock.js';

type Begin = Extract<Request, { type: 'begin' }>;
type Commit = Extract<Request, { type: 'commit' }>;
type Committer = (plan: Plan, options: CommitOptions) => Promise<CommitResult>;
interface Engine {
  commit: Committer;
  gateFor(plan: Plan, policy: Policy): Gate;
}
type Result = Omit<Verdict, 'version'>;

/** What the updater needs of the process around it. */
export interface Subject {
  entry: string;
  folders: Folders;
  describe(): RunningProgram;
  loadCommit(): Promise<Engine>;
  /** What the process itself has to say against any change of code. */
  warnings(): Finding[];
  moveTo(folders: Folders, program: Program): void;
  /** With `now`, it finishes the lazy migrations first. */
  settling(now: boolean): Settling[];
}

const NO_COUNTS: Counts = { changes: 0, findings: 0 };
const refusal = (findings: Finding[]): Result => ({ outcome: 'refused', pauseMs: 0, findings });

/** The way of an update inside the process: lock, snapshot, commit, record. */
export class Updater {
  #history = new History();
  #lock = new Lock();

  constructor(private readonly subject: Subject) {}

  async handle(request: Request, client: Client): Promise<void> {
    if (request.type === 'settle') reply(client, { type: 'progress', progress: { phase: 'committing' } });
    if (request.type === 'status' || request.type === 'settle') {
      const migrations = this.subject.settling(request.type === 'settle');
      return reply(client, { type: 'status', status: { ...this.#history.status(), migrations } });
    }
    if (request.type !== 'begin' || !['update', 'rollback'].includes(request.kind)) throw new ChannelError('garbage');
    await this.#lock.hold(client, async () => {
      client.maxBytes = LIMITS.messageBytes;
      try {
        await this.#update(request, client);
      } catch (error) {
        if (error instanceof ChannelError) throw error;
        this.#conclude(request, client, refusal([internalError(this.subject.entry, error)]), NO_COUNTS);
      }
    });
  }

  async #update(begin: Begin, client: Client): Promise<void> {
    for (let attempt = 0; attempt < LIMITS.attempts; attempt += 1) {
      const planned = this.#sendSnapshot(begin, client);
      // It loads while the command plans. A failure shows when it is awaited.
      this.subject.loadCommit().catch(() => {});
      const request = await client.receive(LIMITS.planningMs);
      if (request.type === 'refuse') return this.#conclude(begin, client, refusal([]), request.counts);
      if (request.type === 'cancel')
        return this.#conclude(begin, client, refusal([cancellation(this.subject.entry)]), NO_COUNTS);
      if (request.type !== 'commit') throw new ChannelError('garbage');
      reply(client, { type: 'progress', progress: { phase: 'committing' } });
      const result = await this.#commitWhenSafe(begin, request, client, planned);
      if (result) return this.#conclude(begin, client, result, request.counts);
    }
    reply(client, { type: 'dismissed', reason: `it loaded more modules during each of ${LIMITS.attempts} plans` });
  }

  /** Gives nothing if the program has loaded modules since the plan was made. */
  async #commitWhenSafe(begin: Begin, request: Commit, client: Client, planned: string): Promise<Result | undefined> {
    const { plan, policy } = request;
    const engine = await this.subject.loadCommit();
    const apply = async (): Promise<Result | undefined> => {
      // Nothing is awaited between this check and the commit, so no module can load in between.
      const running = this.subject.describe();
      return printOf(running) === planned
        ? this.#apply(begin, request, running, this.#committer(begin, client, engine.commit))
        : undefined;
    };
    if (plan.outcome !== 'changed') return apply();
    const gate = engine.gateFor(plan, policy);
    if (begin.dryRun) return withObstacles(await apply(), gate.obstacles(false), policy);
    const ending = await atSafeMoment(gate, policy, client, apply);
    if (ending.kind === 'committed') return ending.result;
    if (ending.kind === 'failed') throw ending.error;
    if (ending.kind === 'cancelled') return refusal([cancellation(this.subject.entry)]);
    const hopeless = ending.obstacles.filter(({ endless }) => endless);
    return refusal(
      (hopeless.length > 0 ? hopeless : ending.obstacles).map((each) =>
        obstacleFinding(each, policy.timeout ?? DEFAULT_TIMEOUT_MS),
      ),
    );
  }

  #sendSnapshot({ kind }: Begin, client: Client): string {
    const running = this.subject.describe();
    const past = kind === 'rollback' ? this.#history.previous() : undefined;
    const snapshot = { running, version: this.#history.version, folders: this.subject.folders, past };
    reply(client, { type: 'snapshot', snapshot });
    return printOf(running);
  }

  #committer({ kind }: Begin, client: Client, commit: Committer): Committer {
    const undoes = kind === 'rollback' ? { memory: this.#history.memory() } : undefined;
    const onLongPause = (pauseMs: number): void =>
      reply(client, { type: 'progress', progress: { phase: 'pausing', pauseMs } });
    return (plan, options) => commit(plan, { ...options, undoes, onLongPause });
  }

  async #apply({ kind, dryRun }: Begin, request: Commit, running: RunningProgram, commit: Committer): Promise<Result> {
    const { plan, policy } = request;
    const changed = plan.outcome === 'changed';
    const findings = changed ? this.subject.warnings() : [];
    if (findings.some((finding) => refuses(finding, policy))) return refusal(findings);
    const remembered = changed && kind === 'update' && !dryRun;
    const left = remembered ? this.#history.freeze(running, this.subject.folders.source, plan) : undefined;
    let pauseMs = 0;
    if (changed || differs(running, plan.program) || plan.state.shapes.length + plan.state.variables.length > 0) {
      const result = await commit(plan, { ...policy, dryRun });
      findings.push(...result.findings);
      pauseMs = result.pauseMs;
      if (left) left.memory = result.memory;
      const refused = dryRun ? findings.some((finding) => refuses(finding, policy)) : !result.applied;
      if (refused) return { outcome: 'refused', pauseMs, findings };
    }
    if (left) this.#history.push(left);
    if (!dryRun && kind === 'rollback') this.#history.pop();
    if (!dryRun) this.subject.moveTo(request.folders, plan.program);
    return { outcome: changed ? 'applied' : 'unchanged', pauseMs, findings };
  }

  #conclude({ kind, dryRun }: Begin, client: Client, result: Result, counts: Counts): void {
    const { outcome, pauseMs } = result;
    if (!dryRun && outcome !== 'unchanged') {
      const findings = Number(counts?.findings ?? 0) + result.findings.length;
      this.#history.record({ kind, outcome, pauseMs, changes: Number(counts?.changes ?? 0), findings });
    }
    reply(client, { type: 'verdict', verdict: { ...result, version: this.#history.version } });
  }
}

/** Outdated calls can only end, and a plan that knows of more than there are is still right. */
function printOf(running: RunningProgram): string {
  return JSON.stringify({ ...running, outdated: undefined });
}

function withObstacles(result: Result | undefined, obstacles: Obstacle[], policy: Policy): Result | undefined {
  if (!result) return undefined;
  const findings = [...result.findings, ...obstacles.map((each) => obstacleFinding(each, undefined))];
  return {
    ...result,
    findings,
    outcome: findings.some((finding) => refuses(finding, policy)) ? 'refused' : result.outcome,
  };
}

/** An edit to comments or layout changes no behaviour, but stack traces and later plans must follow it. */
function differs(running: Program, next: Program): boolean {
  const files = new Map(running.files.map((file) => [file.id, file]));
  if (running.dir !== next.dir || files.size !== next.files.length) return true;
  return next.files.some(({ id, hash, path }) => files.get(id)?.hash !== hash || files.get(id)?.path !== path);
}
