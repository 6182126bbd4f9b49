// Where a running program can be found: its control socket, and its record (a JSON description), in moult's home.
import { closeSync, openSync, readFileSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import type { ProgramRecord } from '../model/messages.js';
import { privateFolder } from '../store/home.js';

/** The shortest `sun_path` is macOS's 104 bytes, with its terminator. Node may cut a longer path without a word. */
const MAX_SOCKET_PATH = 103;

/** The socket and the record of one process or worker thread, in a folder that only their owner can enter. */
export class Address {
  private constructor(
    readonly folder: string,
    readonly id: string,
  ) {}

  /** Makes a new address from the pid and a token. Pids alone are reused, and containers may share a home. */
  static create(token: string = process.hrtime.bigint().toString(36)): Address {
    return Address.of(`${process.pid}-${token}`);
  }

  static of(id: string): Address {
    return new Address(privateFolder('programs'), id);
  }

  static all(): Address[] {
    const folder = privateFolder('programs');
    const ids = readdirSync(folder).flatMap((name) => /^(\d+-\w+)\./.exec(name)?.[1] ?? []);
    return [...new Set(ids)].map((id) => new Address(folder, id));
  }

  sibling(id: string): Address {
    return new Address(this.folder, id);
  }

  get pid(): number {
    return Number.parseInt(this.id, 10);
  }

  path(extension: 'sock' | 'json' | 'tmp' | 'editions'): string {
    return join(this.folder, `${this.id}.${extension}`);
  }

  /** Calls `use` with a path to the socket that is short enough. `use` must bind or connect before it returns. */
  withSocket<T>(use: (path: string) => T): T {
    if (Buffer.byteLength(this.path('sock')) <= MAX_SOCKET_PATH) return use(this.path('sock'));
    if (!isMainThread) return this.#throughDescriptor(use);
    const cwd = process.cwd();
    process.chdir(this.folder);
    try {
      return use(`./${this.id}.sock`);
    } finally {
      process.chdir(cwd);
    }
  }

  /**
   * Shortens the path through `/proc`, since a worker thread cannot call `chdir`. That works only on Linux, so
   * elsewhere such a thread cannot be reached.
   */
  #throughDescriptor<T>(use: (path: string) => T): T {
    const descriptor = openSync(this.folder, 'r');
    try {
      return use(`/proc/self/fd/${descriptor}/${this.id}.sock`);
    } finally {
      closeSync(descriptor);
    }
  }

  write(record: ProgramRecord): void {
    writeFileSync(this.path('tmp'), JSON.stringify(record), { mode: 0o600 });
    renameSync(this.path('tmp'), this.path('json'));
  }

  /** Undefined if the program has not written it yet, or has just ended. The format is for the caller to check. */
  read(): ProgramRecord | undefined {
    try {
      return JSON.parse(readFileSync(this.path('json'), 'utf8')) ?? undefined;
    } catch {
      return undefined;
    }
  }

  /** Removes the record, so that commands no longer find this address. The socket stays open. */
  unlist(): void {
    rmSync(this.path('json'), { force: true });
  }

  remove(): void {
    try {
      for (const extension of ['json', 'tmp', 'sock', 'editions'] as const)
        rmSync(this.path(extension), { force: true, recursive: true });
    } catch {
      // A program that dropped its privileges cannot tidy up. The next command does.
    }
  }
}
