// `moult run --standby`: this process is a supervisor from the start, and keeps a second program process ready to take
// over.
import { join } from 'node:path';
import { setInterval } from 'node:timers';
import { findingText } from '../durable/print.js';
import type { Handle } from '../handover/handles.js';
import { BEAT_MS } from '../handover/heartbeat.js';
import type { LaunchInfo } from '../handover/host.js';
import { type Deputy, Supervisor } from '../handover/supervisor.js';
import { argumentsFor } from '../handover/relaunch.js';
import type { ProgramProcess } from '../handover/program-process.js';
import { Wire } from '../ipc/blocking-wire.js';
import {
  type NewProcessBrief,
  type FromNewProcess,
  type LaunchCommand,
  type Likeness,
  type DurableService,
  type ToSupervisor,
  type ToNewProcess,
} from '../model/handover.js';
import { privateFolder } from '../store/home.js';

/** How long moult's own work may keep the program silent. */
const BUSY_MS = 120_000;
const READY_MS = 60_000;
const RETRY_MS = 5000;
/** A program that dies this often, this soon after each takeover, would only go on doing so. */
const MAX_QUICK_DEATHS = 3;
const QUICK_MS = 2000;

/** A service with a standby always writes checkpoints, since the standby starts from the last one. */
type StandbyService = DurableService & { standbyMs: number };
/** How to start a standby, as the program last described itself. */
interface StandbyTemplate {
  launch: LaunchCommand;
  likeness: Likeness;
  listeners: Handle[];
}
type TenantWire = Wire<FromNewProcess, ToNewProcess>;

/** A standby that is starting or ready. */
interface Reserve {
  tenant: Promise<ProgramProcess>;
  /** Resolves to its wire once it is ready, or to nothing if it fails. */
  ready: Promise<TenantWire | undefined>;
}

const say = (text: string): void => void process.stderr.write(`moult: ${text}\n`);

class Standby implements Deputy {
  readonly #keeper: Supervisor;
  readonly #service: StandbyService;
  #model: StandbyTemplate | undefined;
  #reserve: Reserve | undefined;
  /** Counted in this process's own ticks, so that a service that was stopped as a whole is not taken for silent. */
  #silence: { ms: number; limitMs: number } | undefined;
  #isStopping = false;
  #lastSignal: NodeJS.Signals | undefined;
  #quickDeaths = 0;
  #tookOverAt = -Infinity;

  constructor(keeper: Supervisor, service: StandbyService) {
    this.#keeper = keeper;
    this.#service = service;
    setInterval(() => this.#tick(), BEAT_MS);
  }

  async brief(
    tenant: ProgramProcess,
    role: { role: 'first' } | { role: 'standby'; likeness: Likeness },
    check?: () => void,
  ): Promise<TenantWire> {
    const wire: TenantWire = new Wire(tenant.wire.handle.fd);
    const brief: NewProcessBrief = {
      type: 'brief',
      service: this.#service,
      hasParent: this.#keeper.hasParent,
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
    for (const listener of this.#model?.listeners ?? []) listener.close();
    this.#model = { ...message, listeners };
    this.#renew(this.#model);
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
    this.#keeper.current!.process.kill('SIGKILL');
  }

  #renew({ launch, likeness, listeners }: StandbyTemplate): Reserve {
    void this.#reserve?.tenant.then(
      ({ process }) => process.kill('SIGKILL'),
      () => {},
    );

    const tenant = this.#keeper.spawn(launch, listeners);
    const reserve: Reserve = { tenant, ready: this.#prepare(tenant, likeness).catch(() => undefined) };
    void tenant.then(
      (each) => each.process.once('exit', () => this.#lost(reserve, each)),
      () => this.#lost(reserve),
    );
    return (this.#reserve = reserve);
  }

  async #prepare(started: Promise<ProgramProcess>, likeness: Likeness): Promise<TenantWire | undefined> {
    const tenant = await started;
    const deadline = performance.now() + READY_MS;
    const check = (): void => {
      if (performance.now() > deadline) tenant.process.kill('SIGKILL');
      if (!tenant.isAlive) throw new Error('the standby has ended');
    };
    const wire = await this.brief(tenant, { role: 'standby', likeness }, check);
    let message = await wire.next(check);
    while (message.type === 'starting') message = await wire.next(check);
    if (message.type === 'failed') say(`the standby cannot start\n${message.findings.map(findingText).join('')}`);
    if (message.type === 'ready') say(`a standby is ready (pid ${tenant.process.pid})`);
    return message.type === 'ready' ? wire : undefined;
  }

  #lost(reserve: Reserve, tenant?: ProgramProcess): void {
    tenant?.wire.close();
    if (this.#reserve !== reserve) return;
    this.#reserve = undefined;
    setTimeout(() => {
      if (this.#model && !this.#reserve && !this.#isStopping) this.#renew(this.#model);
    }, RETRY_MS);
  }

  async replace({ process: { exitCode, signalCode } }: ProgramProcess): Promise<ProgramProcess | undefined> {
    this.#silence = undefined;
    this.#quickDeaths = performance.now() - this.#tookOverAt < QUICK_MS ? this.#quickDeaths + 1 : 0;
    const isMeant = exitCode === 0 || this.#isStopping || (signalCode !== null && signalCode === this.#lastSignal);
    if (isMeant || !this.#model || this.#quickDeaths >= MAX_QUICK_DEATHS) return undefined;
    const reserve = this.#reserve ?? this.#renew(this.#model);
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
    return reserve.tenant;
  }
}

/** Without a file of the user's, the checkpoints go to one that ends with the service. */
export async function keepWithStandby(origin: LaunchInfo, service: StandbyService): Promise<void> {
  const keeper = new Supervisor(origin);
  if (service.state.file === '') {
    service.state.file = join(privateFolder('states'), `${process.pid}-${Date.now()}.db`);
    for (const ending of ['', '-journal', '.lock']) keeper.paths.add(service.state.file + ending);
  }
  const standby = (keeper.deputy = new Standby(keeper, service));
  const { cwd, env, argv } = origin;
  const first = await keeper.spawn({ node: process.execPath, args: argumentsFor(origin, argv[0]), cwd, env }, []);
  keeper.switchTo(first.pid);
  await standby.brief(first, { role: 'first' }).catch(() => {});
  first.wire.close();
}
