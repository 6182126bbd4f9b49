// A program process is a child of the supervisor that runs the program. This is the supervisor's handle on one.
import { type ChildProcess, type Serializable, spawn, type StdioOptions } from 'node:child_process';
import type { Socket } from 'node:net';
import { type FromSupervisor, SUPERVISED, type LaunchCommand, type ToSupervisor, WIRE_FD } from '../model/handover.js';
import { type Handle, handleOf } from './handles.js';

/** Node hides a message from the program's `message` listeners if its `cmd` starts with `NODE_`. */
export const COMMAND = 'NODE_MOULT';

/** One end of the wire (see ipc/blocking-wire.ts) to a new process. */
export interface WireEnd {
  pid: number;
  handle: Handle;
  close(): void;
}

export class ProgramProcess {
  readonly process: ChildProcess;
  readonly pid: number;
  readonly wire: WireEnd;
  /** Whether it has said that it runs the program. */
  hasTakenOver = false;

  private constructor(child: ChildProcess, pid: number) {
    const socket = child.stdio[WIRE_FD] as Socket;
    this.process = child;
    this.pid = pid;
    this.wire = { pid, handle: handleOf(socket)!, close: () => socket.destroy() };
    // The wire is read through its descriptor. Node must not close it when the process exits, or the last messages
    // would be lost.
    this.wire.handle.readStop();
    child.stdio[WIRE_FD] = null;
    child.on('error', () => {});
  }

  static async start(
    { node, args, cwd, env }: LaunchCommand,
    listeners: Handle[],
    shares: 'all' | 'errors' = 'all',
  ): Promise<ProgramProcess> {
    const stdio = shares === 'all' ? 'inherit' : 'ignore';
    const descriptors: StdioOptions = [stdio, stdio, 'inherit', 'ipc', 'pipe', ...listeners.map(({ fd }) => fd)];
    const child = spawn(node, args, { cwd, env: { ...env, [SUPERVISED]: '1' }, stdio: descriptors });
    if (child.pid !== undefined) return new ProgramProcess(child, child.pid);
    throw await new Promise((resolve) => child.once('error', resolve));
  }

  get isAlive(): boolean {
    return this.process.exitCode === null && this.process.signalCode === null;
  }

  /** Resolves once the handle, if any, is on its way and may be closed. */
  tell(message: FromSupervisor, handle?: Handle): Promise<void> {
    return this.relay({ ...message, cmd: COMMAND }, handle);
  }

  relay(message: Serializable, handle?: unknown): Promise<void> {
    return new Promise((resolve) => {
      // Node never calls back for a queued message if the process ends, so `listen` calls `done` on exit.
      const done = (): void => (this.#waiting.delete(done), resolve());
      this.#waiting.add(done);
      if (this.isAlive) this.process.send(message, handle as never, done);
      else done();
    });
  }

  readonly #waiting = new Set<() => void>();

  listen(onMessage: (message: ToSupervisor, handle: Handle) => void, onExit: () => void): void {
    this.process.on('internalMessage', (message, handle) => message.cmd === COMMAND && onMessage(message, handle));
    this.process.once('exit', () => {
      for (const done of this.#waiting) done();
      // The process's last messages may still be read in this turn, so `onExit` waits for the next.
      setImmediate(onExit);
    });
  }
}
