// The command's connections to a program's main thread and workers, which all count as workers here. It tracks which
// of them take part in an update, which have ended, and which cannot be reached.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Caller } from '../client/caller.js';
import { askOnce, hasEnded, ProgramConnection } from '../client/connection.js';
import { CommandError } from '../client/failure.js';
import { type ProgramHandle, workersOf } from '../client/find.js';
import type { Finding } from '../model/findings/finding.js';
import type { ControlRequest, ProgramDescription, CommitVerdict } from '../model/messages.js';

const LOOK_AGAIN_MS = 20;

export interface WorkerLink {
  id: string;
  handle: ProgramHandle;
  connection: ProgramConnection;
  description: ProgramDescription;
  /** What kept it from a safe moment in the last round. */
  waitedFor?: Finding[];
  verdict?: CommitVerdict;
}

const isRoot = ({ record }: ProgramHandle): boolean => record.root === undefined;
/** A worker whose entry has not run yet cannot say which modules it is about to load. */
const isStarting = ({ handle, description }: WorkerLink): boolean =>
  !isRoot(handle) && !handle.record.entry.endsWith('[worker eval]') && description.running.loaded?.length === 0;

export class WorkerLinks {
  /** The workers whose lock the command holds, or that have given their verdict. */
  all: WorkerLink[] = [];
  /** The workers that the update goes ahead without. */
  readonly excused = new Set<string>();
  readonly #seen = new Set<string>();
  readonly #connections: ProgramConnection[] = [];
  #lastLoss: unknown;

  constructor(
    private readonly program: ProgramHandle,
    private readonly begin: ControlRequest,
    readonly answerMs: number,
    private readonly onProgress?: Caller['onProgress'],
  ) {}

  get pending(): WorkerLink[] {
    return this.all.filter(({ verdict }) => !verdict);
  }

  /** The worker whose history and folders count. Among pm2's instances, that is the one with the most updates. */
  get leader(): WorkerLink {
    const rank = ({ handle, description }: WorkerLink): number => (isRoot(handle) ? description.version : 0);
    return this.all.reduce((best, worker) => (rank(worker) > rank(best) ? worker : best));
  }

  /** Takes the lock and a description of each worker that is not in yet, and waits for workers that are starting. */
  async gather(): Promise<void> {
    const deadline = performance.now() + this.answerMs;
    const isInstance = this.program.record.primary !== undefined || !isRoot(this.program);
    if (!isInstance && this.#seen.size === 0) await this.#connect(this.program);
    if (isInstance || this.#awaited().length > 0) await this.#connectToNew();
    const awaited = this.#awaited();
    while (awaited.some((id) => this.#isAwaited(id)) && performance.now() < deadline) {
      await sleep(LOOK_AGAIN_MS);
      await this.#connectToNew();
      await this.#forgetEnded(awaited);
    }
    for (const id of awaited) if (this.#isAwaited(id)) this.excused.add(id);
    this.requireAny();
  }

  /** Whether cluster workers have started that no other worker knows of, because their primary (pm2) has no moult. */
  async hasNewInstances(): Promise<boolean> {
    if (this.program.record.primary === undefined) return false;
    return (await workersOf(this.program)).some((handle) => isRoot(handle) && !this.#seen.has(handle.address.id));
  }

  /** Throws the error that the program was lost with, if no worker is left to update. */
  requireAny(): void {
    const isLeft = isRoot(this.program) ? this.all.some(({ handle }) => isRoot(handle)) : this.all.length > 0;
    if (!isLeft) throw this.#lastLoss;
  }

  async ask(worker: WorkerLink, request: ControlRequest): Promise<void> {
    const answer = await worker.connection.ask(request, this.onProgress);
    if (answer.type === 'verdict') worker.verdict = answer.verdict;
    else if (answer.type === 'snapshot') {
      worker.description = answer.snapshot;
      worker.waitedFor = answer.waitedFor;
    } else throw new Error(`the program answered an update with "${answer.type}"`);
  }

  /** Goes on without a worker that has ended, or a worker that does not answer. Any other failure is thrown. */
  lose(handle: ProgramHandle, error: unknown): void {
    const failure = CommandError.from(error);
    if (!hasEnded(failure) && (isRoot(handle) || failure.code !== 'no-answer')) throw error;
    const worker = this.all.find((each) => each.handle === handle);
    worker?.connection.close();
    this.all = this.all.filter((each) => each !== worker);
    this.excused.add(handle.address.id);
    if (isRoot(handle) || !this.#lastLoss) this.#lastLoss = error;
  }

  close(): void {
    for (const connection of this.#connections) connection.close();
  }

  #awaited(): string[] {
    const ids = this.all.flatMap(({ description }) => description.children?.flatMap(({ id }) => id ?? []) ?? []);
    return ids.filter((id) => this.#isAwaited(id));
  }

  #isAwaited(id: string): boolean {
    return !this.#seen.has(id) && !this.excused.has(id);
  }

  /** Stops waiting for workers that ended before the command connected. Only their parents know, so they are asked. */
  async #forgetEnded(awaited: string[]): Promise<void> {
    for (const { handle, description } of this.all) {
      const missing = awaited.filter(
        (id) => this.#isAwaited(id) && description.children?.some((child) => child.id === id),
      );
      const alive = missing.length > 0 ? await childrenOf(handle, this.answerMs) : [];
      for (const id of missing) if (!alive.includes(id)) this.excused.add(id);
    }
  }

  /** Main threads are locked first, and in a fixed order, so that two commands cannot deadlock. */
  async #connectToNew(): Promise<void> {
    const fresh = (await workersOf(this.program)).filter(({ address }) => this.#isAwaited(address.id));
    const roots = fresh.filter(isRoot).toSorted((a, b) => a.address.id.localeCompare(b.address.id));
    for (const root of roots) await this.#connect(root);
    await Promise.all(fresh.filter((handle) => !isRoot(handle)).map((handle) => this.#connect(handle)));
  }

  async #connect(handle: ProgramHandle): Promise<void> {
    const { id } = handle.address;
    try {
      const connection = await ProgramConnection.open(handle, this.answerMs);
      this.#connections.push(connection);
      const answer = await connection.ask(this.begin, this.onProgress);
      if (answer.type !== 'snapshot') throw new Error(`the program answered "begin" with "${answer.type}"`);
      const worker = { id, handle, connection, description: answer.snapshot };
      if (isStarting(worker)) return connection.close();
      this.all.push(worker);
    } catch (error) {
      this.lose(handle, error);
    }
    this.#seen.add(id);
  }
}

async function childrenOf(parent: ProgramHandle, answerMs: number): Promise<(string | undefined)[]> {
  const answer = await askOnce(parent, { type: 'children' }, answerMs).catch(() => undefined);
  return answer?.type === 'children' ? answer.children.map(({ id }) => id) : [];
}
