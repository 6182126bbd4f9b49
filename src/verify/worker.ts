// The process that proves. It reports each case as it goes, so that one which takes too long can be passed over.
import type { Hints } from '../model/certificate.js';
import type { Finding } from '../model/findings/finding.js';
import type { ProofJob, ProofOptions, ProofResult } from '../model/proof.js';
import type { UpdateObligations } from './case.js';
import { policyDocket } from './policy/entries.js';
import { Solver } from './smt/solver.js';
import { startZ3 } from './smt/z3.js';
import { fileDocket } from './find-subjects.js';
import { updateDocket } from './update/obligations.js';
import { Verifier } from './verifier.js';

export interface ProverTask {
  job: ProofJob;
  /** How many of its cases an earlier process has seen to. */
  from: number;
  options: ProofOptions;
}

export type Note =
  | { type: 'findings'; findings: Finding[] }
  /** With the result that stands if this process is ended now. */
  | { type: 'begin'; result: ProofResult }
  | { type: 'result'; result: ProofResult | undefined; hints: Hints; bytes: number }
  /** With `isFull`, the rest is for a fresh process. */
  | { type: 'done'; isFull?: true };

const tell = (note: Note): Promise<unknown> => new Promise((resolve) => process.send!(note, resolve));
let solver: Solver | undefined;
/** The memory of this process after its first case. */
let firstBytes: number | undefined;

function docketOf(job: ProofJob): UpdateObligations {
  if (job.kind === 'file') return fileDocket(job);
  return job.kind === 'update' ? updateDocket(job) : policyDocket(job);
}

async function work({ job, from, options }: ProverTask): Promise<void> {
  const { findings, cases } = docketOf(job);
  let verifier: Verifier | undefined;
  await tell({ type: 'findings', findings });
  for (const { title, judge } of findings.length > 0 ? [] : cases().slice(from)) {
    verifier ??= new Verifier((solver ??= new Solver(await startZ3(), options.cache)), options);
    await tell({ type: 'begin', result: { ...title, verdict: 'unknown', assumes: [], obligations: 0 } });
    const judged = judge(verifier);
    const bytes = process.resourceUsage().maxRSS * 1024;
    await tell({
      type: 'result',
      result: judged && { ...title, ...judged },
      hints: verifier.known.notebook.found,
      bytes,
    });
    if (bytes > (firstBytes ??= bytes) + (options.groupBytes ?? Infinity))
      return void tell({ type: 'done', isFull: true });
  }
  await tell({ type: 'done' });
}

process.on('message', (task) => void work(task as ProverTask)).on('disconnect', () => process.exit());
