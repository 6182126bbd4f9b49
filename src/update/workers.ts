// The command's hold on all the members of one program: who is in, who has ended and who cannot be reached.
import { setTimeout as sleep } from 'node:timers/promises';
import { ProgramConnection, hasEnded } from '../client/connection.js';
import { CommandError } from '../client/failure.js';
import { type ProgramHandle, membersOf } from '../client/find.js';
import type { Finding } from '../model/findings/finding.js';
import type { UpdateProgress, ControlRequest, ProgramDescription, CommitVerdict } from '../model/messages.js';

const LOOK_AGAIN_MS = 20;

export interface WorkerLink {
  id: string;
  found: ProgramHandle;
  connection: ProgramConnection;
  snapshot: ProgramDescription;
  waitedFor?: Finding[];
  verdict?: CommitVerdict;
}

const isRoot = ({ record }: ProgramHandle): boolean => record.root === undefined;
/** Its entry has not run, so its snapshot says nothing of the code that it is about to load. */
const isStarting = ({ found, snapshot }: WorkerLink): boolean =>
  !isRoot(found) && !found.record.entry.endsWith('[worker eval]') && snapshot.running.loaded?.length === 0;

export class WorkerLinks {
  /** Those whose lock the command holds, or that have given their verdict. */
  all: WorkerLink[] = [];
  /** The workers that the update goes ahead without. */
  readonly excused = new Set<string>();
  readonly #seen = new Set<string>();
  readonly #connections: ProgramConnection[] = [];
  #lastEnd: unknown;

  constructor(
    private readonly program: ProgramHandle,
    private readonly begin: ControlRequest,
    readonly answerMs: number,
    private readonly onProgress?: (progress: UpdateProgress) => void,
  ) {}

  get pending(): WorkerLink[] {
    return this.all.filter(({ verdict }) => !verdict);
  }

  /** The member whose history and folders count. Among pm2's instances, that is the one with the most updates. */
  get leader(): WorkerLink {
    const rank = ({ found, snapshot }: WorkerLink): number => (isRoot(found) ? snapshot.version : 0);
    return this.all.reduce((best, member) => (rank(member) > rank(best) ? member : best));
  }

  /** Takes the lock and a snapshot of each member that is not in yet, and waits for workers that are starting. */
  async gather(): Promise<void> {
    const deadline = performance.now() + this.answerMs;
    const isInstance = this.program.record.primary !== undefined || !isRoot(this.program);
    if (!isInstance && this.#seen.size === 0) await this.#admit(this.program);
    if (isInstance || this.#awaited().length > 0) await this.#admitNew();
    const awaited = this.#awaited();
    while (awaited.some((id) => this.#isAwaited(id)) && performance.now() < deadline) {
      await sleep(LOOK_AGAIN_MS);
      await this.#admitNew();
      await this.#forgetEnded(awaited);
    }
    for (const id of awaited) if (this.#isAwaited(id)) this.excused.add(id);
    this.requireAny();
  }

  /** Whether instances have started that no member can tell of, because their parent has no moult. */
  async hasNewInstances(): Promise<boolean> {
    if (this.program.record.primary === undefined) return false;
    return (await membersOf(this.program)).some((found) => isRoot(found) && !this.#seen.has(found.address.id));
  }

  requireAny(): void {
    const isLeft = isRoot(this.program) ? this.all.some(({ found }) => isRoot(found)) : this.all.length > 0;
    if (!isLeft) throw this.#lastEnd;
  }

  async ask(member: WorkerLink, request: ControlRequest): Promise<void> {
    const answer = await member.connection.ask(request, this.onProgress);
    if (answer.type === 'verdict') member.verdict = answer.verdict;
    else if (answer.type === 'snapshot') {
      member.snapshot = answer.snapshot;
      member.waitedFor = answer.waitedFor;
    } else throw new Error(`the program answered an update with "${answer.type}"`);
  }

  /** Goes on without a member that has ended, or a worker that does not answer. Any other failure is thrown. */
  lose(found: ProgramHandle, error: unknown): void {
    const failure = CommandError.from(error);
    if (!hasEnded(failure) && (isRoot(found) || failure.code !== 'no-answer')) throw error;
    const member = this.all.find((each) => each.found === found);
    member?.connection.close();
    this.all = this.all.filter((each) => each !== member);
    this.excused.add(found.address.id);
    if (isRoot(found) || !this.#lastEnd) this.#lastEnd = error;
  }

  close(): void {
    for (const connection of this.#connections) connection.close();
  }

  #awaited(): string[] {
    const ids = this.all.flatMap(({ snapshot }) => snapshot.children?.flatMap(({ id }) => id ?? []) ?? []);
    return ids.filter((id) => this.#isAwaited(id));
  }

  #isAwaited(id: string): boolean {
    return !this.#seen.has(id) && !this.excused.has(id);
  }

  /** A worker may end before it is ever seen. Only its parent knows. */
  async #forgetEnded(awaited: string[]): Promise<void> {
    for (const { found, snapshot } of this.all) {
      const missing = awaited.filter(
        (id) => this.#isAwaited(id) && snapshot.children?.some((child) => child.id === id),
      );
      const alive = missing.length > 0 ? await childrenOf(found, this.answerMs) : [];
      for (const id of missing) if (!alive.includes(id)) this.excused.add(id);
    }
  }

  /** Roots are locked first, and in one order, so that two commands cannot wait for each other. */
  async #admitNew(): Promise<void> {
    const fresh = (await membersOf(this.program)).filter(({ address }) => this.#isAwaited(address.id));
    const roots = fresh.filter(isRoot).toSorted((a, b) => a.address.id.localeCompare(b.address.id));
    for (const root of roots) await this.#admit(root);
    await Promise.all(fresh.filter((found) => !isRoot(found)).map((found) => this.#admit(found)));
  }

  async #admit(found: ProgramHandle): Promise<void> {
    const { id } = found.address;
    try {
      const connection = await ProgramConnection.open(found, this.answerMs);
      this.#connections.push(connection);
      const answer = await connection.ask(this.begin, this.onProgress);
      if (answer.type !== 'snapshot') throw new Error(`the program answered "begin" with "${answer.type}"`);
      const member = { id, found, connection, snapshot: answer.snapshot };
      if (isStarting(member)) return connection.close();
      this.all.push(member);
    } catch (error) {
      this.lose(found, error);
    }
    this.#seen.add(id);
  }
}

async function childrenOf(parent: ProgramHandle, answerMs: number): Promise<(string | undefined)[]> {
  let connection: ProgramConnection | undefined;
  try {
    connection = await ProgramConnection.open(parent, answerMs);
    const answer = await connection.ask({ type: 'children' });
    return answer.type === 'children' ? answer.children.map(({ id }) => id) : [];
  } catch {
    return [];
  } finally {
    connection?.close();
  }
}
