// A two-phase commit among the threads of a program. Votes and the decision are files, so it needs neither the command
// nor an event loop.
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { privateFolder } from '../../store/home.js';

export type Decision = 'commit' | 'abort';

/** In order, a thread is at a safe moment, is in its first pass, has passed that, or has nothing left that can fail. */
const STAGES = ['ready', 'preparing', 'fit', 'done'] as const;
export type CommitStage = (typeof STAGES)[number];

/** How long an abandoned round's files are kept. A stopped process may read a decision long after it was made. */
const KEEP_MS = 7 * 24 * 3600 * 1000;

export class TwoPhaseCommit {
  readonly #folder: string;

  constructor(
    id: string,
    readonly members: string[],
  ) {
    this.#folder = join(privateFolder('ballots'), id);
  }

  static open(id: string, members: string[]): TwoPhaseCommit {
    removeAbandoned();
    const votes = new TwoPhaseCommit(id, members);
    mkdirSync(votes.#folder);
    writeFileSync(votes.#path('open'), '');
    return votes;
  }

  /** Records that the thread has reached the stage. If the file cannot be written, the round is aborted. */
  mark(thread: string, stage: CommitStage): void {
    try {
      writeFileSync(this.#path(`${thread}.${stage}`), '');
    } catch {
      this.decide('abort');
    }
  }

  unmark(thread: string, stage: CommitStage): void {
    rmSync(this.#path(`${thread}.${stage}`), { force: true });
  }

  /** Whether every thread has come at least this far. */
  allAt(stage: CommitStage): boolean {
    const marks = new Set(this.#names());
    const enough = STAGES.slice(STAGES.indexOf(stage));
    return this.members.every((thread) => enough.some((each) => marks.has(`${thread}.${each}`)));
  }

  has(thread: string, stage: CommitStage): boolean {
    return existsSync(this.#path(`${thread}.${stage}`));
  }

  get decision(): Decision | undefined {
    if (existsSync(this.#path('open'))) return undefined;
    return existsSync(this.#path('commit')) ? 'commit' : 'abort';
  }

  /** Only one rename of a file can succeed, and it needs no room on the disk. Returns the decision that stands. */
  decide(wish: Decision): Decision {
    try {
      renameSync(this.#path('open'), this.#path(wish));
      return wish;
    } catch {
      return this.decision ?? 'abort';
    }
  }

  remove(): void {
    rmSync(this.#folder, { recursive: true, force: true, maxRetries: 3 });
  }

  #names(): string[] {
    try {
      return readdirSync(this.#folder);
    } catch {
      return [];
    }
  }

  #path(name: string): string {
    return join(this.#folder, name);
  }
}

/** A command that was killed leaves its round's folder behind. */
function removeAbandoned(): void {
  const folder = privateFolder('ballots');
  for (const path of readdirSync(folder).map((name) => join(folder, name))) {
    const changed = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
    if (Date.now() - changed > KEEP_MS) rmSync(path, { recursive: true, force: true });
  }
}
