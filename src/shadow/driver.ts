// `moult update --shadow`. The command relays the live program's requests to the shadow, so neither has to wait.
import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { onAbort } from '../client/caller.js';
import { FOREVER_MS } from '../client/connection.js';
import type { ProgramHandle } from '../client/find.js';
import { dial } from '../client/socket.js';
import { cancellation } from '../host/control/obstacles.js';
import { Address } from '../ipc/address.js';
import { Channel, ChannelError } from '../ipc/channel.js';
import { type Finding, refuses } from '../model/findings/finding.js';
import {
  DEFAULT_MAX_HOLD_MS,
  DEFAULT_TIMEOUT_MS,
  LIMITS,
  type ControlReply,
  type ControlRequest,
  type ProgramDescription,
} from '../model/messages.js';
import type { Program } from '../model/program.js';
import type { Report } from '../model/report.js';
import type { FromShadow, RecordedEvent, Recording } from '../model/shadow.js';
import { planRestore } from '../plan/restore.js';
import { privateFolder } from '../store/home.js';
import { justStarted } from '../update/from-disk.js';
import { updateInPlace } from '../update/in-place.js';
import type { PlannedUpdate, UpdatePlanner, UpdateSettings } from '../update/settings.js';
import { updateByStrategy } from '../update/strategy.js';
import { ReplyComparer } from './compare.js';
import { ReplyPairs } from './pair-replies.js';
import { ShadowProcess } from './process.js';

export interface ShadowSettings extends UpdateSettings {
  /** For how many milliseconds the shadow gets the live requests. */
  shadow: number;
  shadowIgnore?: string[];
  shadowRecord?: string[];
}

/** The live program's first answer: how it was started, and which version it runs. */
type StartedRecording = Extract<Recording, { type: 'recording' }>;

/** How long a shadow that has been fed everything may take over its last replies. */
const GRACE_MS = 2000;
/** How many recorded events may wait for the shadow. */
const MAX_BACKLOG = 500_000;
const CANNOT = 'docs/shadow.md says what a shadow cannot do';

class ShadowRun {
  readonly replyPairs: ReplyPairs;
  readonly #file = join(privateFolder('shadows'), `${process.pid}-${randomUUID()}`);
  readonly #backlog: RecordedEvent[][] = [];
  #live: Channel<ControlReply, ControlRequest> | undefined;
  #shadow: ShadowProcess | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isRecording = true;
  #wake = (): void => {};

  constructor(
    private readonly program: ProgramHandle,
    private readonly settings: ShadowSettings,
  ) {
    this.replyPairs = new ReplyPairs(program.record.entry, new ReplyComparer(settings.shadowIgnore ?? []));
  }

  get #isRefused(): boolean {
    return this.replyPairs.findings.some((finding) => refuses(finding, this.settings));
  }

  async #listen(live: Channel<ControlReply, ControlRequest>): Promise<void> {
    try {
      for (let isCut = false; !isCut; this.#wake()) {
        const reply = await live.receive(FOREVER_MS);
        if (reply.type !== 'happenings') break;
        this.#backlog.push(reply.events);
        for (const each of reply.events) this.replyPairs.hearLive(each);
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

  async #record(): Promise<StartedRecording> {
    const { shadowRecord: functions = [], maxHold = DEFAULT_MAX_HOLD_MS, timeout = DEFAULT_TIMEOUT_MS } = this.settings;
    this.#live = new Channel(await dial(this.program.address), LIMITS.messageBytes);
    this.#live.send({ type: 'record', file: this.#file, functions, maxHold });
    const reply = await this.#live.receive(timeout + maxHold);
    if (reply.type !== 'recording') throw new ChannelError('garbage');
    void this.#listen(this.#live);
    // A value that the shadow lacks need not change its replies, so that is only a note.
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

  /** The shadow's next message that is no reply to a request. Throws if the shadow crashes or stalls. */
  async #receive(shadow: ShadowProcess, withinMs: number, isEnough = () => false): Promise<FromShadow | undefined> {
    while (!isEnough()) {
      const message = await shadow.channel.receive(withinMs);
      if (message.type === 'crashed') throw new Crash(message);
      if (message.type !== 'reply') return message;
      this.replyPairs.hearShadow(message);
    }
    return undefined;
  }

  /** Starts the shadow with the recorded data: on the version in `planned`, or else on the live program's. */
  #spawn({ launch, template }: StartedRecording, planned: PlannedUpdate | undefined): ShadowProcess {
    const { node = launch.node, strict, accept, shadowRecord: functions = [] } = this.settings;
    const restore = planRestore(template.program, planned?.plan?.program ?? template.program);
    const { program } = restore.plan;
    const entry = program.files.find((file) => file.entry);
    if (!entry) throw new Error('the program has no entry');
    const brief = {
      template: { ...template, program, folders: planned?.folders ?? template.folders },
      restore,
      entry: entry.path,
      snapshot: this.#file,
      functions,
      policy: { strict, accept },
    };
    return (this.#shadow = new ShadowProcess({ ...launch, node }, brief));
  }

  async #waitUntilReady(shadow: ShadowProcess): Promise<ProgramHandle> {
    const ready = await this.#receive(shadow, this.settings.timeout ?? DEFAULT_TIMEOUT_MS);
    if (ready?.type !== 'ready') throw new ChannelError('garbage');
    this.#keepRefusing(ready.findings.filter(({ code }) => code !== 'not-carried'));
    return { address: Address.of(ready.address), record: ready.record };
  }

  #keepRefusing(findings: Finding[]): void {
    this.replyPairs.findings.push(...findings.filter((finding) => refuses(finding, this.settings)));
  }

  /** For a handover, the shadow starts on the new version. Otherwise it starts on the old, and is updated in place. */
  async #start(recording: StartedRecording, planner: UpdatePlanner): Promise<[ShadowProcess, Program | undefined]> {
    const { program, version, folders } = recording.template;
    const isHandover = this.settings.strategy === 'handover' || Boolean(this.settings.node);
    let planned = isHandover ? await planner({ running: justStarted(program), version, folders }) : undefined;
    const shadow = this.#spawn(recording, planned);
    const handle = await this.#waitUntilReady(shadow);
    if (!isHandover && !this.#isRefused) {
      const settings = { ...this.settings, onProgress: undefined, dryRun: false };
      const remember: UpdatePlanner = async (description) => (planned = await planner(description));
      this.#keepRefusing((await updateInPlace(handle, 'update', settings, remember)).findings);
    }
    return [shadow, planned?.plan?.program];
  }

  /** Passes the recorded events on until the recording has ended, and waits for the last replies. */
  async #feed(shadow: ShadowProcess): Promise<void> {
    const { shadow: durationMs, timeout = DEFAULT_TIMEOUT_MS, onProgress } = this.settings;
    this.#timer = setTimeout(() => this.#live?.send({ type: 'cancel' }), durationMs).unref();
    onProgress?.({ phase: 'shadowing', durationMs });
    while (!this.#isRefused && (this.#isRecording || this.#backlog.length > 0)) {
      const events = this.#backlog.shift();
      if (events) {
        shadow.channel.send({ type: 'happenings', events: events });
        await this.#receive(shadow, timeout);
      } else await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    await this.#receive(shadow, GRACE_MS, () => this.#isRefused || this.replyPairs.unanswered.length === 0);
    if (this.replyPairs.compared === 0 && !this.#isRefused) {
      const message = 'no request came while the shadow ran, so nothing was compared';
      this.replyPairs.report('shadow-incomplete', message, 'run it for longer', 'warning');
    }
  }

  /** Turns the shadow's crash or silence into a finding. */
  async #explain(error: unknown, isFeeding: boolean): Promise<void> {
    if (!(error instanceof ChannelError || error instanceof Crash)) throw error;
    const id = error instanceof Crash ? error.report.id : this.replyPairs.unanswered[0];
    const request = id === undefined ? undefined : this.replyPairs.textOf(id);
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
  async run(planner: UpdatePlanner): Promise<Program | undefined> {
    let target: Program | undefined;
    if (this.#isRefused) return target;
    try {
      const recording = await this.#record();
      if (this.#isRefused) return target;
      const [shadow, program] = await this.#start(recording, planner);
      target = program;
      if (!this.#isRefused) await this.#feed(shadow);
    } catch (error) {
      if (!this.#isRefused) await this.#explain(error, target !== undefined);
    }
    return target;
  }

  end = (): void => {
    clearTimeout(this.#timer);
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

/** The real update must be to the very files that the shadow has run. */
function editsSince(tried: Program | undefined, next: Program | undefined): Finding[] {
  const hashes = new Map(tried?.files.map(({ path, hash }) => [path, hash]));
  const edited = next?.files.find(({ path, hash }) => (hashes.get(path) ?? hash) !== hash);
  if (!edited) return [];
  const message = 'this file has changed since the shadow ran';
  return [{ code: 'half-written', severity: 'error', file: edited.name, line: 1, message, hint: 'update again' }];
}

/** Tries the update in a shadow, and then makes it in the live program unless the shadow's findings refuse it. */
export async function updateAfterShadow(
  program: ProgramHandle,
  settings: ShadowSettings,
  planner: UpdatePlanner,
): Promise<Report> {
  const run = new ShadowRun(program, settings);
  const { findings } = run.replyPairs;
  const stopListening = onAbort(settings.signal, () => {
    findings.push(cancellation(program.record.entry));
    run.end();
  });
  const tried = await run.run(planner).finally(() => {
    run.end();
    stopListening();
  });
  const isRefused = findings.some((finding) => refuses(finding, settings));
  const withFindings = async (description: ProgramDescription): Promise<PlannedUpdate> => {
    if (isRefused) return { findings, folders: description.folders };
    const planned = await planner(description);
    return { ...planned, findings: [...planned.findings, ...findings, ...editsSince(tried, planned.plan?.program)] };
  };
  // After a refusal there is nothing left to cancel, and the report should have the shadow's findings.
  const signal = isRefused ? undefined : settings.signal;
  const report = await updateByStrategy(program, { ...settings, signal }, withFindings);
  return { ...report, shadow: { compared: run.replyPairs.compared } };
}
