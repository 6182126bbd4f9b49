// The helper process that runs the solver. It reports each case as it goes, so that the parent can kill it over a case
// that takes too long, and go on from the next.
import { WireError } from '../ipc/blocking-wire.js';
import { wireToParent } from '../ipc/helper-link.js';
import type { Hints } from '../model/certificate.js';
import type { Finding } from '../model/findings/finding.js';
import type { ProofJob, ProofOptions, ProofResult } from '../model/proof.js';
import type { UpdateObligations } from './case.js';
import { fileObligations } from './find-subjects.js';
import { policyObligations } from './policy/entries.js';
import { Solver } from './smt/solver.js';
import { startZ3 } from './smt/z3.js';
import { updateObligations } from './update/obligations.js';
import { Verifier } from './verifier.js';

export interface ProverTask {
  type: 'prove';
  job: ProofJob;
  /** How many of the job's cases an earlier process has finished. */
  from: number;
  options: ProofOptions;
}

/** A message from the prover to its parent. */
export type Note =
  | { type: 'findings'; findings: Finding[] }
  /** `result` is what to report if this process is killed during the case. */
  | { type: 'begin'; result: ProofResult }
  | { type: 'result'; result: ProofResult | undefined; hints: Hints; bytes: number }
  /** With `isFull`, this process has grown too large, and a fresh one has to take the remaining cases. */
  | { type: 'done'; isFull?: true };

/** Sending on this wire blocks, so that the parent has each message before the solver takes over this thread. */
const wire = wireToParent<ProverTask, Note>();
let solver: Solver | undefined;
/** The memory of this process after its first case. */
let firstBytes: number | undefined;

function obligationsOf(job: ProofJob): UpdateObligations {
  if (job.kind === 'file') return fileObligations(job);
  return job.kind === 'update' ? updateObligations(job) : policyObligations(job);
}

async function work({ job, from, options }: ProverTask): Promise<void> {
  const { findings, cases } = obligationsOf(job);
  let verifier: Verifier | undefined;
  wire.send({ type: 'findings', findings });
  for (const { title, judge } of findings.length > 0 ? [] : cases().slice(from)) {
    verifier ??= new Verifier((solver ??= new Solver(await startZ3(), options.cache)), options);
    wire.send({ type: 'begin', result: { ...title, verdict: 'unknown', assumes: [], obligations: 0 } });
    const judged = judge(verifier);
    const bytes = process.resourceUsage().maxRSS * 1024;
    wire.send({
      type: 'result',
      result: judged && { ...title, ...judged },
      hints: verifier.known.hintStore.found,
      bytes,
    });
    if (bytes > (firstBytes ??= bytes) + (options.groupBytes ?? Infinity))
      return wire.send({ type: 'done', isFull: true });
  }
  wire.send({ type: 'done' });
}

async function serve(): Promise<void> {
  try {
    for (;;) await work(wire.receive());
  } catch (error) {
    if (!(error instanceof WireError)) throw error;
    process.exit();
  }
}

void serve();
