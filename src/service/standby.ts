// `moult run --standby`: this process is a supervisor from the start, and keeps a second program process ready to take
// over.
import { join } from 'node:path';
import { setInterval } from 'node:timers';
import { findingText } from '../durable/print.js';
import type { Handle } from '../handover/handles.js';
import { BEAT_MS } from '../handover/heartbeat.js';
import type { LaunchInfo } from '../handover/host.js';
import type { ProgramProcess } from '../handover/program-process.js';
import { argumentsFor } from '../handover/relaunch.js';
import { type Failover, Supervisor } from '../handover/supervisor.js';
import { Wire } from '../ipc/blocking-wire.js';
import {
  type NewProcessBrief,
  type FromNewProcess,
  type LaunchCommand,
  type ProgramTemplate,
  type DurableService,
  type ToSupervisor,
  type ToNewProcess,
} from '../model/handover.js';
import { privateFolder } from '../store/home.js';

/** How long moult's own work may keep the program silent. */
const BUSY_MS = 120_000;
const READY_MS = 60_000;
const RETRY_MS = 5000;
/** After this many deaths in a row, each within `QUICK_MS` of a takeover, no standby takes over any more. */
const MAX_QUICK_DEATHS = 3;
const QUICK_MS = 2000;

/** A service with a standby always writes checkpoints, since the standby starts from the last one. */
type StandbyService = DurableService & { standbyMs: number };
/** How to start a standby, as the program last described itself. */
interface StandbySetup {
  launch: LaunchCommand;
  template: ProgramTemplate;
  listeners: Handle[];
}
type ProgramWire = Wire<FromNewProcess, ToNewProcess>;

/** A standby that is starting or ready. */
interface Reserve {
  child: Promise<ProgramProcess>;
  /** Resolves to its wire once it is ready, or to nothing if it fails. */
  ready: Promise<ProgramWire | undefined>;
}

const say = (text: string): void => void process.stderr.write(`moult: ${text}\n`);

class Standby implements Failover {
  readonly #supervisor: Supervisor;
  readonly #service: StandbyService;
  #setup: StandbySetup | undefined;
  #reserve: Reserve | undefined;
  /**
   * How long the program has sent no heartbeat. It counts this process's timer ticks and not clock time, so that
   * suspending all the processes together does not look like a hang.
   */
  #silence: { ms: number; limitMs: number } | undefined;
  #isStopping = false;
  #lastSignal: NodeJS.Signals | undefined;
  #quickDeaths = 0;
  #tookOverAt = -Infinity;

  constructor(supervisor: Supervisor, service: StandbyService) {
    this.#supervisor = supervisor;
    this.#service = service;
    setInterval(() => this.#tick(), BEAT_MS);
  }

  async brief(
    child: ProgramProcess,
    role: { role: 'first' } | { role: 'standby'; template: ProgramTemplate },
    check?: () => void,
  ): Promise<ProgramWire> {
    const wire: ProgramWire = new Wire(child.wire.handle.fd);
    const brief: NewProcessBrief = {
      type: 'brief',
      service: this.#service,
      hasParent: this.#supervisor.hasParent,
      ...role,
    };
    await wire.next(check);
    wire.patienceMs = READY_MS;
    wire.send(brief);
    return wire;
  }

  hear(message: ToSupervisor, listeners: Handle[]): void {
    if (message.type === 'beat') this.#silence = { ms: 0, limitMs: message.isBusy ? BUSY_MS : this.#service.standbyMs };
    if (message.type !== 'standby') return;
    for (const listener of this.#setup?.listeners ?? []) listener.close();
    this.#setup = { ...message, listeners };
    this.#renew(this.#setup);
  }

  onSignal(signal: NodeJS.Signals): void {
    this.#lastSignal = signal;
    this.#isStopping ||= ['SIGINT', 'SIGTERM', 'SIGQUIT'].includes(signal);
  }

  /** The standby takes over only once the kill has been seen to work, so the two never both serve or write. */
  #tick(): void {
    if (!this.#silence || (this.#silence.ms += BEAT_MS) <= this.#silence.limitMs + BEAT_MS) return;
    say(`the program has not answered for ${this.#silence.limitMs} ms, and is killed`);
    this.#silence = undefined;
    this.#supervisor.current!.process.kill('SIGKILL');
  }

  #renew({ launch, template, listeners }: StandbySetup): Reserve {
    void this.#reserve?.child.then(
      ({ process }) => process.kill('SIGKILL'),
      () => {},
    );

    const child = this.#supervisor.spawn(launch, listeners);
    const reserve: Reserve = { child, ready: this.#prepare(child, template).catch(() => undefined) };
    void child.then(
      (each) => each.process.once('exit', () => this.#lost(reserve, each)),
      () => this.#lost(reserve),
    );
    return (this.#reserve = reserve);
  }

  async #prepare(started: Promise<ProgramProcess>, template: ProgramTemplate): Promise<ProgramWire | undefined> {
    const child = await started;
    const deadline = performance.now() + READY_MS;
    const check = (): void => {
      if (performance.now() > deadline) child.process.kill('SIGKILL');
      if (!child.isAlive) throw new Error('the standby has ended');
    };
    const wire = await this.brief(child, { role: 'standby', template }, check);
    let message = await wire.next(check);
    while (message.type === 'starting') message = await wire.next(check);
    if (message.type === 'failed') say(`the standby cannot start\n${message.findings.map(findingText).join('')}`);
    if (message.type === 'ready') say(`a standby is ready (pid ${child.process.pid})`);
    return message.type === 'ready' ? wire : undefined;
  }

  #lost(reserve: Reserve, child?: ProgramProcess): void {
    child?.wire.close();
    if (this.#reserve !== reserve) return;
    this.#reserve = undefined;
    setTimeout(() => {
      if (this.#setup && !this.#reserve && !this.#isStopping) this.#renew(this.#setup);
    }, RETRY_MS);
  }

  async replace({ process: { exitCode, signalCode } }: ProgramProcess): Promise<ProgramProcess | undefined> {
    this.#silence = undefined;
    this.#quickDeaths = performance.now() - this.#tookOverAt < QUICK_MS ? this.#quickDeaths + 1 : 0;
    const isMeant = exitCode === 0 || this.#isStopping || (signalCode !== null && signalCode === this.#lastSignal);
    if (isMeant || !this.#setup || this.#quickDeaths >= MAX_QUICK_DEATHS) return undefined;
    const reserve = this.#reserve ?? this.#renew(this.#setup);
    const wire = await reserve.ready;
    if (!wire || this.#isStopping) return undefined;
    say(
      `the program ${signalCode ? `was ended by ${signalCode}` : `exited with status ${exitCode}`}; the standby takes over`,
    );
    this.#reserve = undefined;
    this.#tookOverAt = performance.now();
    try {
      wire.send({ type: 'go' });
    } catch {
      // The standby has just died too. The supervisor learns that from its `exit` event.
    }
    return reserve.child;
  }
}

/** Without `--state`, the checkpoints go to a file in the home, which is removed when the supervisor exits. */
export async function superviseWithStandby(launchInfo: LaunchInfo, service: StandbyService): Promise<void> {
  const supervisor = new Supervisor(launchInfo);
  if (service.state.file === '') {
    service.state.file = join(privateFolder('states'), `${process.pid}-${Date.now()}.db`);
    for (const ending of ['', '-journal', '.lock']) supervisor.paths.add(service.state.file + ending);
  }
  const standby = (supervisor.failover = new Standby(supervisor, service));
  const { cwd, env, argv } = launchInfo;
  const first = await supervisor.spawn(
    { node: process.execPath, args: argumentsFor(launchInfo, argv[0]), cwd, env },
    [],
  );
  supervisor.switchTo(first.pid);
  await standby.brief(first, { role: 'first' }).catch(() => {});
  first.wire.close();
}
