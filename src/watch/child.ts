// The child process in which `moult watch` runs the program.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError } from '../client/failure.js';
import { findProgram, type ProgramHandle, OtherBuild } from '../client/find.js';
import { OWN_COMMAND } from '../store/own-folder.js';

/** How long the program may take to end by itself. */
const GRACE_MS = 3000;
const POLL_MS = 20;

export interface CommandLine {
  /** The flags to pass on to `moult run`. */
  flags: string[];
  entry: string;
  args: string[];
}

export class WatchedProcess {
  readonly #process: ChildProcess;
  readonly #exited: Promise<unknown>;
  #handle: ProgramHandle | undefined;
  #isStopping = false;

  /** `onEnd` is called if the program ends by itself. */
  constructor({ flags, entry, args }: CommandLine, onEnd: (how: string) => void) {
    const words = [...process.execArgv, OWN_COMMAND, 'run', ...flags, '--', entry, ...args];
    this.#process = spawn(process.execPath, words, { stdio: 'inherit' });
    this.#exited = once(this.#process, 'exit').then(([code, signal]) => {
      if (!this.#isStopping) onEnd(signal ? `was ended by ${signal}` : `exited with status ${code}`);
    });
  }

  get isRunning(): boolean {
    return this.#process.exitCode === null && this.#process.signalCode === null;
  }

  /** Waits until its socket is open. Gives nothing if it ends first. */
  async find(): Promise<ProgramHandle | undefined> {
    while (this.isRunning && !this.#handle) {
      try {
        this.#handle = await findProgram({ name: String(this.#process.pid) });
      } catch (error) {
        if (!(error instanceof CommandError) || error instanceof OtherBuild) throw error;
        await sleep(POLL_MS);
      }
    }
    return this.isRunning ? this.#handle : undefined;
  }

  /** Makes `find` search again. Call it after a handover, when another process has the control socket. */
  forget(): void {
    this.#handle = undefined;
  }

  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    this.#isStopping = true;
    this.#process.kill(signal);
    const timer = setTimeout(() => this.#process.kill('SIGKILL'), GRACE_MS);
    await this.#exited;
    clearTimeout(timer);
  }
}
