// Runs proofs in helper processes, so that only they load the solver. One runs at a time, within the time and memory
// budget.
import type { ChildProcess } from 'node:child_process';
import { type Channel, ChannelError } from '../ipc/channel.js';
import { channelTo } from '../ipc/helper-link.js';
import { startHelper } from '../ipc/launch.js';
import type { ProofJob, ProofOptions, ProofResult, ProofRun } from '../model/proof.js';
import { readText } from '../source/decode.js';
import { mergeHints, noHints } from './hints.js';
import type { Note, ProverTask } from './worker.js';

/** The stack is enlarged, because formulas are walked by recursion and are as deep as a function is long. */
const FLAGS = ['--stack-size=7000'];
const WATCH_MS = 25;

/**
 * Peak memory, read from outside because the solver blocks the process. Without `/proc` it is known only after each
 * case.
 */
const peakOf = ({ pid }: ChildProcess): number =>
  1024 * Number(/^VmHWM:\s*(\d+)/m.exec(readText(`/proc/${pid}/status`) ?? '')?.[1] ?? 0);

/** One helper process, and the case that it is working on. */
interface ProverProcess {
  child: ChildProcess;
  channel: Channel<Note, ProverTask>;
  /** Resolves once the process has ended and `errors` has all of its stderr. */
  closed: Promise<unknown>;
  cases: number;
  pending?: { result: ProofResult; since: number } | undefined;
  /** Which limit it was killed for exceeding. */
  excess?: string | undefined;
  errors: string;
}

export class OverBudget extends Error {}

class ProverPool {
  readonly run: ProofRun = { results: [], leftOut: [], findings: [], hints: noHints(), groups: 0, peakBytes: 0 };
  readonly #started = performance.now();
  /** How many cases of the present job are over. */
  #done = 0;
  #group: ProverProcess | undefined;

  constructor(
    private readonly options: ProofOptions,
    private readonly onResult: (result: ProofResult) => void,
    private readonly signal: AbortSignal | undefined,
  ) {}

  #start(): ProverProcess {
    const child = startHelper('verify/worker', { flags: FLAGS, inherit: { env: process.env }, stderr: 'pipe' });
    const closed = new Promise((resolve) => child.once('close', resolve));
    const group: ProverProcess = { child, channel: channelTo(child), closed, cases: 0, errors: '' };
    const watch = setInterval(() => this.#watch(group, this.options.budget ? peakOf(child) : 0), WATCH_MS);
    child.on('error', (error) => (group.errors += String(error)));
    child.stderr?.on('data', (chunk) => (group.errors += chunk));
    for (const event of ['exit', 'error']) child.on(event, () => clearInterval(watch));
    this.run.groups += 1;
    return group;
  }

  #watch(group: ProverProcess, bytes: number): void {
    const { timeout, budget } = this.options;
    const now = performance.now();
    this.run.peakBytes = Math.max(this.run.peakBytes, bytes);
    if (group.pending && now - group.pending.since > timeout) group.excess ??= `it took longer than ${timeout} ms`;
    if (budget && bytes > budget.bytes) group.excess ??= `it took more than ${Math.round(budget.bytes / 1e6)} MB`;
    if (budget && now - this.#started > budget.ms) group.excess ??= `they took longer than ${budget.ms} ms`;
    if (this.signal?.aborted) group.excess ??= 'they were cancelled';
    if (group.excess) group.child.kill('SIGKILL');
  }

  #add(result: ProofResult | undefined): void {
    this.#done += 1;
    if (result) this.run[result.isLeftOut ? 'leftOut' : 'results'].push(result);
    if (result && !result.isLeftOut) this.onResult(result);
  }

  #hear(group: ProverProcess, note: Note): void {
    if (note.type === 'begin') group.pending = { result: note.result, since: performance.now() };
    if (note.type === 'findings') this.run.findings.push(...note.findings);
    if (note.type === 'result') this.#watch(group, note.bytes);
    if (note.type !== 'result' || group.excess) return;
    group.pending = undefined;
    group.cases = group.cases + 1;
    mergeHints(this.run.hints, note.hints);
    this.#add(note.result);
  }

  /**
   * Handles a process that ended early. A case that ran out of memory after other cases is tried again in a fresh
   * process, so that no verdict depends on which cases shared a process.
   */
  #lost({ pending, excess, errors, cases }: ProverProcess): void {
    const cause = `the verifier failed: ${/^\w*Error.*/m.exec(errors)?.[0] ?? 'it ended'}`;
    if (excess?.endsWith('MB') && cases > 0) return;
    if (excess && (!pending || excess.startsWith('they')))
      throw new OverBudget(`the proofs were given up, because ${excess}`);
    if (!pending) throw new Error(errors || cause);
    const { file, line } = pending.result;
    this.#add({ ...pending.result, problem: { file, line, message: excess ?? cause } });
  }

  /** Follows the process through one job. Resolves to its `done` message, or to undefined if it ends first. */
  async #follow(group: ProverProcess): Promise<Extract<Note, { type: 'done' }> | undefined> {
    try {
      for (;;) {
        const note = await group.channel.receive();
        if (group.excess) continue;
        if (note.type === 'done') return note;
        this.#hear(group, note);
      }
    } catch (error) {
      if (!(error instanceof ChannelError) || error.fault !== 'closed') throw error;
      await group.closed;
      return undefined;
    }
  }

  /** Resolves to whether the job is done. */
  async #attempt(job: ProofJob): Promise<boolean> {
    const group = (this.#group ??= this.#start());
    group.channel.send({ type: 'prove', job, options: this.options, from: this.#done });
    const ending = await this.#follow(group);
    if (ending && !ending.isFull) return true;
    await this.close();
    if (!ending) this.#lost(group);
    return false;
  }

  async finish(job: ProofJob): Promise<void> {
    for (this.#done = 0; !(await this.#attempt(job)););
  }

  async close(): Promise<void> {
    const child = this.#group?.child;
    this.#group = undefined;
    if (child?.exitCode === null && child.signalCode === null)
      await new Promise((resolve) => child.once('exit', resolve).kill('SIGKILL'));
  }
}

export async function prove(
  jobs: ProofJob[],
  { signal, ...options }: ProofOptions & { signal?: AbortSignal },
  onResult: (result: ProofResult) => void = () => {},
): Promise<ProofRun> {
  const prover = new ProverPool(options, onResult, signal);
  try {
    for (const job of jobs) await prover.finish(job);
  } finally {
    await prover.close();
  }
  const findings = new Map(prover.run.findings.map((each) => [JSON.stringify(each), each]));
  return { ...prover.run, findings: [...findings.values()] };
}
