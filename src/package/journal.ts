// Changes a project's files all together or not at all, and records the update packages that the folder has had.
// docs/packages.md has the format.
import { existsSync, lstatSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf } from '../client/failure.js';
import { MAX_ROLLBACKS } from '../host/control/history.js';
import { DONE, PENDING, type Receipt, RECORD_FOLDER } from '../model/package.js';
import { readWhole } from '../store/contents.js';
import { StartError } from '../store/home.js';
import type { FileChange } from './contents.js';
import { putFile, putLink, remove } from './disk.js';
import { lockFolderSync } from './lock.js';
import { foldersOf, isFile, stateAt } from './tree.js';

const FORMAT = 1;
const RECORD = 'record.json';

/** One file's change (not a rename), with what is needed to undo it. */
export interface FileMove extends Pick<FileChange, 'path' | 'before' | 'after'> {
  modes: [before: number, after: number];
}

export interface AppliedPackage {
  id: string;
  base: string;
  target: string;
  serial?: number;
  time: string;
  /** The changes to undo in a rollback. They are kept only for the latest `MAX_ROLLBACKS` update packages. */
  moves?: FileMove[];
}

/** The contents of `record.json`. */
export interface Applied {
  format: number;
  /** Oldest first, without those that have been rolled back. */
  packages: AppliedPackage[];
}

/** The file changes that are under way, and what `record.json` is to hold once the program has committed them. */
type PendingMoves = Applied & { moves: FileMove[] };

export const inverse = ({ path, before, after, modes: [was, is] }: FileMove): FileMove => ({
  path,
  before: after,
  after: before,
  modes: [is, was],
});

/**
 * Writes an update package's files so that they can be undone after a crash. Lock the folder before changing it. This
 * is not the commit's journal, which is in memory.
 */
export class FileJournal {
  constructor(readonly dir: string) {}

  #path(...names: string[]): string {
    return join(this.dir, RECORD_FOLDER, ...names);
  }

  #read<T extends Applied>(name: string): T | undefined {
    const text = readWhole(this.#path(name));
    try {
      const record: T | undefined = text === undefined ? undefined : JSON.parse(text);
      if (record && (record.format !== FORMAT || !Array.isArray(record.packages)))
        throw new Error(`it is in format ${record.format}`);
      return record;
    } catch (error) {
      throw new StartError(
        `cannot read ${this.#path(name)}: ${messageOf(error)}. Use a newer release of moult, or deploy the folder afresh.`,
      );
    }
  }

  get applied(): Applied {
    return this.#read(RECORD) ?? { format: FORMAT, packages: [] };
  }

  get latest(): string | undefined {
    return this.applied.packages.at(-1)?.id;
  }

  /** Adds the old and new file modes to each change. A file keeps its permissions, apart from the execute bits. */
  movesFor(changes: FileChange[]): FileMove[] {
    return changes.map(({ path, before, after, executable }) => {
      const mode = isFile(before) ? lstatSync(join(this.dir, path)).mode & 0o777 : 0o644;
      return { path, before, after, modes: [mode, executable ? mode | ((mode & 0o444) >> 2) : mode & 0o666] };
    });
  }

  /**
   * Puts the new files in place. The program confirms its commit through the returned receipt, and without that
   * `settle` restores the old files.
   */
  begin(id: string, moves: FileMove[], files: Map<string, Uint8Array>, packages: AppliedPackage[]): Receipt {
    const recent = packages.map((each, index) =>
      index < packages.length - MAX_ROLLBACKS ? { ...each, moves: undefined } : each,
    );
    putFile(this.#path('.gitignore'), '*\n');
    for (const [hash, content] of files) putFile(this.#path('files', hash), content);
    for (const { path, before } of moves)
      if (isFile(before)) putFile(this.#path('files', before), readFileSync(join(this.dir, path)));
    putFile(this.#path(PENDING), JSON.stringify({ format: FORMAT, packages: recent, moves } satisfies PendingMoves));
    this.#make(moves);
    return this.receiptFor(id);
  }

  receiptFor(id: string): Receipt {
    return { package: id, pending: this.#path(PENDING), done: this.#path(DONE) };
  }

  /**
   * Carries out the changes, and is safe to repeat after a crash. Removals come first, so that a file may become a
   * folder.
   */
  #make(moves: FileMove[]): void {
    const isFolder = (path: string): boolean =>
      lstatSync(join(this.dir, path), { throwIfNoEntry: false })?.isDirectory() === true;
    for (const { path } of moves.filter((move) => move.after === null && foldersOf(move.path).every(isFolder)))
      remove(this.dir, path, stateAt(this.dir, path) !== null);
    for (const { path, after, modes } of moves) {
      if (after === null || stateAt(this.dir, path) === after) continue;
      if (isFile(after)) putFile(join(this.dir, path), readFileSync(this.#path('files', after)), modes[1]);
      else putLink(join(this.dir, path), after.slice('link:'.length));
    }
  }

  /** Ends a change that has begun: keeps the new files if the program has committed, and otherwise restores the old. */
  settle(): void {
    const done = this.#read<PendingMoves>(DONE);
    const pending = this.#read<PendingMoves>(PENDING);
    if (done) putFile(this.#path(RECORD), JSON.stringify({ ...done, moves: undefined }));
    if (pending) this.#make(pending.moves.map(inverse));
    for (const name of [DONE, PENDING]) rmSync(this.#path(name), { force: true });
    this.#tidy();
  }

  #tidy(): void {
    const { packages } = this.applied;
    const needed = new Set(packages.flatMap(({ moves = [] }) => moves.map(({ before }) => before)));
    if (packages.length === 0) return rmSync(this.#path(), { recursive: true, force: true });
    for (const name of existsSync(this.#path('files')) ? readdirSync(this.#path('files')) : [])
      if (!needed.has(name)) rmSync(this.#path('files', name));
  }
}

/**
 * Runs before a program loads. It waits for any command that is changing the folder, and finishes what a killed command
 * has left half done.
 */
export function recover(dir: string): void {
  if (!existsSync(join(dir, RECORD_FOLDER))) return;
  const unlock = lockFolderSync(dir);
  try {
    new FileJournal(dir).settle();
  } finally {
    unlock();
  }
}
