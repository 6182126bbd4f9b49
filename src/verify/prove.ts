// Has files proved by another process, which alone loads the solver, and ends it if one function takes too long.
import { type ChildProcess, fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { ProofJob, ProofOptions, ProofReport, ProofResult } from '../model/proof.js';
import type { Note, Task } from './worker.js';

const WORKER = fileURLToPath(new URL('../verify/worker.js', import.meta.url));
/** Formulas are walked by recursion, and are as deep as a function is long. */
const FLAGS = ['--stack-size=7000'];

class Prover {
  readonly report: ProofReport = { results: [], findings: [] };
  /** How many cases of the present job have begun. */
  begun = 0;
  #child: ChildProcess | undefined;

  constructor(private readonly onResult: (result: ProofResult) => void) {}

  #add(result: ProofResult): void {
    this.report.results.push(result);
    this.onResult(result);
  }

  /** Resolves to whether the job is done. */
  attempt(task: Task): Promise<boolean> {
    const child = (this.#child ??= fork(WORKER, { execArgv: FLAGS, stdio: ['ignore', 'ignore', 'pipe', 'ipc'] }));
    let [pending, timer, errors] = [undefined as ProofResult | undefined, undefined as NodeJS.Timeout | undefined, ''];
    child.stderr!.removeAllListeners('data').on('data', (chunk) => (errors += chunk));
    child.removeAllListeners('message').removeAllListeners('close').send(task);
    return new Promise((resolve, reject) => {
      child.on('message', (note: Note) => {
        clearTimeout(timer);
        pending = note.type === 'begin' ? note.result : undefined;
        if (note.type === 'begin') this.begun += 1;
        if (note.type === 'begin') timer = setTimeout(() => child.kill('SIGKILL'), task.options.timeout);
        if (note.type === 'findings' && task.from === 0) this.report.findings.push(...note.findings);
        if (note.type === 'result' && note.result) this.#add(note.result);
        if (note.type === 'done') resolve(true);
      });
      child.on('close', () => {
        clearTimeout(timer);
        this.#child = undefined;
        const cause = /^\w*Error.*/m.exec(errors)?.[0] ?? 'it ended';
        if (!pending) return reject(new Error(`the verifier failed: ${errors || cause}`));
        const message = child.killed
          ? `it took longer than ${task.options.timeout} ms`
          : `the verifier failed: ${cause}`;
        this.#add({ ...pending, problem: { file: pending.file, line: pending.line, message } });
        resolve(false);
      });
    });
  }

  close(): void {
    this.#child?.removeAllListeners('close').kill('SIGKILL');
  }
}

export async function prove(
  jobs: ProofJob[],
  options: ProofOptions,
  onResult: (result: ProofResult) => void = () => {},
): Promise<ProofReport> {
  const prover = new Prover(onResult);
  try {
    for (const job of jobs) {
      prover.begun = 0;
      while (!(await prover.attempt({ job, options, from: prover.begun })));
    }
  } finally {
    prover.close();
  }
  const { results, findings } = prover.report;
  return { results, findings: [...new Map(findings.map((each) => [JSON.stringify(each), each])).values()] };
}
