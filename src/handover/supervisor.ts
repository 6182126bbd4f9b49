// The supervisor is the process that the user started. A shell or a service manager knows only its pid, so it stays
// after a handover: it relays signals and messages to the current program process, and exits as that one does.
import { rmSync } from 'node:fs';
import { constants } from 'node:os';
import { setTimeout } from 'node:timers';
import type { LaunchCommand, ToSupervisor } from '../model/handover.js';
import type { Handle } from './handles.js';
import type { LaunchInfo } from './host.js';
import { ProgramProcess, type WireEnd } from './program-process.js';

export const SIGNALS: NodeJS.Signals[] = [
  'SIGHUP',
  'SIGINT',
  'SIGQUIT',
  'SIGTERM',
  'SIGUSR1',
  'SIGUSR2',
  'SIGALRM',
  'SIGWINCH',
];
/** A program process that takes longer to confirm a signal is blocked, and is sent the signal directly. */
export const CONFIRM_MS = 250;
/** How long a new process may take to say that it has taken over from one that has died. */
const ARRIVAL_MS = 1000;

/**
 * What a handover needs from the supervisor. In the first handover that is the same process, and later a
 * `SupervisorLink`.
 */
export interface Supervision {
  hasParent: boolean;
  start(launch: LaunchCommand, listeners: Handle[]): Promise<WireEnd>;
  switchTo(pid: number): void;
  pass(listener: number, connection: Handle): Promise<void>;
}

/** The supervisor's hooks for a service with a standby. */
export interface Failover {
  hear(message: ToSupervisor, listeners: Handle[]): void;
  /** Resolves to the process that has taken over, if any. */
  replace(dead: ProgramProcess): Promise<ProgramProcess | undefined>;
  onSignal(signal: NodeJS.Signals): void;
}

export class Supervisor implements Supervision {
  readonly hasParent = process.connected === true;
  readonly children = new Set<ProgramProcess>();
  /** The socket files that nobody else would remove. */
  readonly paths = new Set<string>();
  failover: Failover | undefined;
  current: ProgramProcess | undefined;
  #successor: ProgramProcess | undefined;
  readonly #launchInfo: LaunchInfo;
  readonly #unconfirmed = new Map<NodeJS.Signals, NodeJS.Timeout[]>();

  constructor(launchInfo: LaunchInfo) {
    this.#launchInfo = launchInfo;
  }

  async spawn(launch: LaunchCommand, listeners: Handle[]): Promise<ProgramProcess> {
    const child = await ProgramProcess.start(launch, listeners);
    const offered: Handle[] = [];
    this.children.add(child);
    child.listen(
      (message, handle) => this.#hear(child, message, handle, offered),
      () => void this.#ended(child),
    );
    child.process.on('message', (message, handle) => this.hasParent && process.send?.(message, handle, () => {}));
    return child;
  }

  async start(launch: LaunchCommand, listeners: Handle[]): Promise<WireEnd> {
    return (this.#successor = await this.spawn(launch, listeners)).wire;
  }

  switchTo(pid: number): void {
    const isFirst = !this.current;
    const next = [...this.children].find((each) => each.pid === pid) ?? this.#successor;
    if (!next) throw new Error(`the supervisor has started no process ${pid}`);
    this.current = next;
    this.#successor = undefined;
    if (isFirst) this.#startRelaying();
    if (!next.isAlive) void this.#ended(next);
  }

  async pass(listener: number, connection: Handle): Promise<void> {
    await this.current!.tell({ type: 'connection', listener }, connection);
    connection.close();
  }

  #hear(child: ProgramProcess, message: ToSupervisor, handle: Handle, offered: Handle[]): void {
    if (message.type === 'listener') offered.push(handle);
    else if (message.type === 'start') void this.#startFor(child, message.launch, offered.splice(0));
    else if (message.type === 'switched') this.switchTo(message.pid);
    else if (message.type === 'connection') void this.pass(message.listener, handle);
    else if (message.type === 'taken-over') child.hasTakenOver = true;
    else if (message.type === 'signalled') clearTimeout(this.#unconfirmed.get(message.signal)?.shift());
    else if (message.type === 'disconnect') process.disconnect?.();
    else this.failover?.hear(message, message.type === 'standby' ? offered.splice(0) : []);
  }

  async #startFor(child: ProgramProcess, launch: LaunchCommand, listeners: Handle[]): Promise<void> {
    try {
      const wire = await this.start(launch, listeners);
      await child.tell({ type: 'started', pid: wire.pid }, wire.handle);
      wire.close();
    } catch (error) {
      await child.tell({ type: 'unstarted', reason: (error as Error).message });
    }
    for (const listener of listeners) listener.close();
  }

  #startRelaying(): void {
    for (const signal of SIGNALS) process.removeAllListeners(signal).on(signal, () => this.#forward(signal));
    if (!this.hasParent) return;
    process.on('message', (message, handle) => void this.current!.relay(message as object, handle));
    process.on('disconnect', () => void this.current!.tell({ type: 'disconnect' }));
  }

  /**
   * A terminal or a service manager may have signalled the program process too. So the program process is asked to
   * raise the signal only if it has not received it already.
   */
  #forward(signal: NodeJS.Signals): void {
    const child = this.current!;
    const timers = this.#unconfirmed.get(signal) ?? [];
    const outright = (): void => void child.process.kill(signal);
    this.#unconfirmed.set(signal, [
      ...timers.filter((timer) => !Reflect.get(timer, '_destroyed')),
      setTimeout(outright, CONFIRM_MS),
    ]);
    this.failover?.onSignal(signal);
    void child.tell({ type: 'signal', signal, sentAt: Date.now() });
  }

  async #ended(child: ProgramProcess): Promise<void> {
    this.children.delete(child);
    if (child !== this.current) return;
    const replacement = (await this.#arrival()) ?? (await this.failover?.replace(child));
    if (replacement) this.switchTo(replacement.pid);
    else if (child === this.current) this.endAs(child);
  }

  /** The new process, if it has taken over. The old one may have died between handing over and saying so. */
  async #arrival(): Promise<ProgramProcess | undefined> {
    const successor = this.#successor;
    for (let waited = 0; successor?.isAlive && !successor.hasTakenOver && waited < ARRIVAL_MS; waited += 10)
      await new Promise((resolve) => setTimeout(resolve, 10));
    if (successor?.hasTakenOver) return successor;
    successor?.process.kill('SIGKILL');
    return undefined;
  }

  endAs({ process: { exitCode, signalCode } }: ProgramProcess): void {
    for (const child of this.children) child.process.kill('SIGKILL');
    for (const path of this.paths) rmSync(path, { force: true });
    if (signalCode) process.removeAllListeners(signalCode);
    if (signalCode) this.#launchInfo.kill(process.pid, signalCode);
    // Pid 1 in a container is not killed by its own signal, so it exits with the status that a shell would report.
    this.#launchInfo.exit(exitCode ?? 128 + constants.signals[signalCode!]);
  }
}
