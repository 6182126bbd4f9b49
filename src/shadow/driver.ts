// `moult update --shadow`: the command stands between the live program and its shadow, so that neither waits for the other.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { dial, type ProgramHandle } from '../client/find.js';
import { Address } from '../ipc/address.js';
import { Channel, ChannelError } from '../ipc/channel.js';
import { cancellation } from '../host/control/obstacles.js';
import { type Finding, refuses } from '../model/findings/finding.js';
import { privateFolder } from '../store/home.js';
import {
  DEFAULT_MAX_HOLD_MS,
  DEFAULT_TIMEOUT_MS,
  LIMITS,
  type ControlReply,
  type ControlRequest,
  type ProgramDescription,
} from '../model/messages.js';
import type { Program } from '../model/program.js';
import type { FromShadow, RecordedEvent, Recording } from '../model/shadow.js';
import { duration } from '../base/text.js';
import { planRestore } from '../plan/restore.js';
import { ReplyComparer } from './compare.js';
import { ReplyPairs } from './pair-replies.js';
import { ShadowProcess } from './process.js';
import { exchange } from '../update/in-place.js';
import type { Destination } from '../update/handover.js';
import { printLines } from '../cli/print/print.js';
import type { StrategyOptions } from '../update/strategy.js';

export interface ShadowOptions extends StrategyOptions {
  shadow?: number;
  shadowIgnore?: string[];
  shadowRecord?: string[];
}

type PlanShadow = (snapshot: ProgramDescription) => Promise<Destination>;

const FOREVER_MS = 2 ** 31 - 1;
/** How long a shadow that has been fed everything may take over its last replies. */
const GRACE_MS = 2000;
const MAX_BACKLOG = 500_000;
const CANNOT = 'docs/shadow.md says what a shadow cannot do';

class ShadowRun {
  readonly replyPairs: ReplyPairs;
  readonly #file = join(privateFolder('shadows'), String(process.pid));
  readonly #backlog: RecordedEvent[][] = [];
  #live: Channel<ControlReply, ControlRequest> | undefined;
  #shadow: ShadowProcess | undefined;
  #isRecording = true;
  #wake = (): void => {};

  constructor(
    private readonly found: ProgramHandle,
    private readonly options: ShadowOptions,
  ) {
    this.replyPairs = new ReplyPairs(found.record.entry, new ReplyComparer(options.shadowIgnore ?? []));
  }

  get #isRefused(): boolean {
    return this.replyPairs.findings.some((finding) => refuses(finding, this.options));
  }

  async #listen(live: Channel<ControlReply, ControlRequest>): Promise<void> {
    try {
      for (let isCut = false; !isCut; this.#wake()) {
        const reply = await live.receive(FOREVER_MS);
        if (reply.type !== 'happenings') break;
        this.#backlog.push(reply.happenings);
        for (const each of reply.happenings) this.replyPairs.hearLive(each);
        isCut = reply.isCut || this.#backlog.reduce((sum, { length }) => sum + length, 0) > MAX_BACKLOG;
        if (isCut)
          this.replyPairs.report(
            'shadow-incomplete',
            'the shadow fell too far behind, so the recording ended early',
            'nothing, if enough has been compared',
            'warning',
          );
      }
    } catch {
      // The recording has ended.
    }
    live.socket.destroy();
    this.#isRecording = false;
    this.#wake();
  }

  async #record(): Promise<Extract<Recording, { type: 'recording' }>> {
    const { shadowRecord: functions = [], maxHold = DEFAULT_MAX_HOLD_MS, timeout = DEFAULT_TIMEOUT_MS } = this.options;
    this.#live = new Channel(await dial(this.found.address), LIMITS.messageBytes);
    this.#live.send({ type: 'record', file: this.#file, functions, maxHold });
    const reply = await this.#live.receive(timeout + maxHold);
    if (reply.type !== 'recording') throw new ChannelError('garbage');
    void this.#listen(this.#live);
    // A value that is left out may make a difference, but need not.
    const softened = (finding: Finding): Finding =>
      finding.code === 'not-carried'
        ? { ...finding, severity: 'note', message: `in the shadow, ${finding.message}` }
        : finding;
    this.replyPairs.findings.push(
      ...reply.findings
        .filter(({ severity }) => severity === 'error')
        .map(softened)
        .slice(0, 2),
    );
    return reply;
  }

  /** The next message that is no reply. Throws if the shadow crashes or stalls. */
  async #hear(withinMs: number, isEnough = (): boolean => false): Promise<FromShadow | undefined> {
    while (!isEnough()) {
      const message = await this.#shadow!.channel.receive(withinMs);
      if (message.type === 'crashed') throw new Crash(message);
      if (message.type !== 'reply') return message;
      this.replyPairs.hearShadow(message);
    }
    return undefined;
  }

  /** For a handover it starts on the new version. Otherwise it starts on the old one, and is updated in place. */
  async #start(
    { launch, likeness }: Extract<Recording, { type: 'recording' }>,
    plan: PlanShadow,
  ): Promise<Program | undefined> {
    const { strategy, node, strict, accept, timeout = DEFAULT_TIMEOUT_MS, shadowRecord: functions = [] } = this.options;
    const running = { ...likeness.program, lineages: {}, dormant: [], startUpCalls: {} };
    const moved =
      strategy === 'handover' || node
        ? await plan({ running, version: likeness.version, folders: likeness.folders })
        : undefined;
    const restore = planRestore(likeness.program, moved?.plan?.program ?? likeness.program);
    const { program } = restore.plan;
    const brief = {
      likeness: { ...likeness, program, folders: moved?.folders ?? likeness.folders },
      restore,
      entry: program.files.find((file) => file.entry)!.path,
      snapshot: this.#file,
      functions,
      policy: { strict, accept },
    };
    this.#shadow = new ShadowProcess({ ...launch, node: node ?? launch.node }, brief);
    const { address, record, findings } = (await this.#hear(timeout)) as Extract<FromShadow, { type: 'ready' }>;
    this.replyPairs.findings.push(
      ...findings.filter((finding) => finding.code !== 'not-carried' && refuses(finding, this.options)),
    );
    if (moved || this.#isRefused) return moved?.plan?.program;
    let target: Program | undefined;
    const noting: PlanShadow = async (snapshot) =>
      plan(snapshot).then((planned) => ((target = planned.plan?.program), planned));
    const report = await exchange(
      { address: Address.of(address), record },
      'update',
      { ...this.options, json: true, dryRun: false },
      noting,
    );
    this.replyPairs.findings.push(...report.findings.filter((finding) => refuses(finding, this.options)));
    return target;
  }

  async #feed(): Promise<void> {
    const { shadow: ms, timeout = DEFAULT_TIMEOUT_MS, json } = this.options;
    const timer = setTimeout(() => this.#live!.send({ type: 'cancel' }), ms).unref();
    if (!json) printLines([`comparing the shadow's replies for ${duration(ms!)}`], process.stderr);
    while (!this.#isRefused && (this.#isRecording || this.#backlog.length > 0)) {
      if (this.#backlog.length === 0) await new Promise<void>((resolve) => (this.#wake = resolve));
      else
        await (this.#shadow!.channel.send({ type: 'happenings', happenings: this.#backlog.shift()! }),
        this.#hear(timeout));
    }
    clearTimeout(timer);
    await this.#hear(GRACE_MS, () => this.#isRefused || this.replyPairs.unanswered.length === 0);
    if (this.replyPairs.compared === 0 && !this.#isRefused)
      this.replyPairs.report(
        'shadow-incomplete',
        'no request came while the shadow ran, so nothing was compared',
        'run it for longer',
        'warning',
      );
  }

  async #explain(error: unknown, isFeeding: boolean): Promise<void> {
    if (!(error instanceof ChannelError || error instanceof Crash)) throw error;
    const request = this.replyPairs.textOf(error instanceof Crash ? error.report.id! : this.replyPairs.unanswered[0]);
    const how =
      error instanceof Crash
        ? `crashed with ${error.report.error.split('\n', 2).join(' ').replace(/\s+/g, ' ')}`
        : error.fault === 'timeout'
          ? 'gave no answer'
          : `ended ${(await this.#shadow?.ending()) ?? ''}`.trim();
    if (isFeeding)
      this.replyPairs.report(
        'shadow-crashed',
        `${request ? `at ${request}, ` : ''}the shadow ${how}`,
        'correct it, then update again',
      );
    else this.replyPairs.report('shadow-failed', `before it was ready, the shadow ${how}`, CANNOT);
  }

  /** Resolves to the version that the shadow has run. */
  async run(plan: PlanShadow): Promise<Program | undefined> {
    let target: Program | undefined;
    try {
      const recording = await this.#record();
      if (!this.#isRefused) target = await this.#start(recording, plan);
      if (!this.#isRefused) await this.#feed();
    } catch (error) {
      if (!this.#isRefused) await this.#explain(error, target !== undefined);
    }
    return target;
  }

  end = (): void => {
    this.#live?.socket.destroy();
    this.#shadow?.end();
    for (const ending of ['', '.json']) rmSync(this.#file + ending, { force: true });
  };
}

class Crash extends Error {
  constructor(readonly report: Extract<FromShadow, { type: 'crashed' }>) {
    super(report.error);
  }
}

/** Runs the shadow, and gives the planner for the real update, which refuses if the shadow has. */
export async function afterShadow(
  found: ProgramHandle,
  options: ShadowOptions,
  plan: PlanShadow,
): Promise<{ plan: PlanShadow; compared: number }> {
  const run = new ShadowRun(found, options);
  const interrupt = (): void => (run.replyPairs.findings.push(cancellation(found.record.entry)), run.end());
  process.once('SIGINT', interrupt);
  const tried = await run.run(plan).finally(() => (run.end(), process.off('SIGINT', interrupt)));
  const { findings, compared } = run.replyPairs;
  async function planned(snapshot: ProgramDescription): Promise<Destination> {
    if (findings.some((finding) => refuses(finding, options))) return { findings, folders: snapshot.folders };
    const destination = await plan(snapshot);
    const hashes = new Map(tried?.files.map(({ path, hash }) => [path, hash]));
    const edited = destination.plan?.program.files.find(({ path, hash }) => (hashes.get(path) ?? hash) !== hash);
    const late: Finding[] = edited
      ? [
          {
            code: 'half-written',
            severity: 'error',
            file: edited.name,
            line: 1,
            message: 'this file has changed since the shadow ran',
            hint: 'update again',
          },
        ]
      : [];
    return { ...destination, findings: [...destination.findings, ...findings, ...late] };
  }
  return { plan: planned, compared };
}
