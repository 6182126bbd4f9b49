import { closeSync, openSync, readFileSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { privateFolder } from '../store/home.js';
import type { ProgramRecord } from '../model/messages.js';

/** The shortest `sun_path` is macOS's 104 bytes, with its terminator. Node may cut a longer path without a word. */
const MAX_SOCKET_PATH = 103;

/** The socket and the record of one member of a program, in a folder that only their owner can enter. */
export class Address {
  private constructor(
    readonly folder: string,
    readonly id: string,
  ) {}

  /** A pid alone would not do: pids are reused, and containers may share a home. */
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

  /** Gives `use` a path to the socket that is short enough. It must bind or connect before it returns. */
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

  /** A thread cannot change the working folder. Outside Linux this path leads nowhere, and the thread is not reached. */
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

  /** Keeps commands from finding the member, whose socket stays. */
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
