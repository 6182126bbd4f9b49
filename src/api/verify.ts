// The operation behind `moult verify`: proves the contracts of files, or an update between two versions.
import { resolve } from 'node:path';
import type { ProofJob, ProofOptions, ProofReport, ProofResult } from '../model/proof.js';
import type { ChangedSource } from '../model/report.js';
import { openPage, type PageFile, type PageSettings } from '../review/page-file.js';
import { readText } from '../source/decode.js';
import { fileJobs, updateJobs } from '../verify/proof-jobs.js';
import { prove } from '../verify/prove.js';

export interface VerifyRequest extends ProofOptions, Omit<PageSettings, 'cwd' | 'signal'> {
  update?: boolean;
  policy?: string;
  /** Called with each result as soon as it is known. */
  onResult?(result: ProofResult): void;
}

function changedSources({ old, next, oldNames, names, migrations }: ProofJob & { kind: 'update' }): ChangedSource[] {
  return [...new Set([...names, ...migrations])]
    .map((file) => ({
      file,
      before: readText(resolve(old, oldNames?.[file] ?? file)),
      after: readText(resolve(next, file)),
    }))
    .filter(({ before, after }) => before !== after);
}

function writePage(page: PageFile, jobs: ProofJob[], report: ProofReport): void {
  const update = jobs.find((job) => job.kind === 'update');
  if (update) page.addSources(changedSources(update));
  page.write(report, (file) => readText(resolve(update?.next ?? '.', file)));
}

export async function verifyFiles(
  files: string[],
  request: VerifyRequest,
): Promise<ProofReport & { leftOut?: ProofResult[] }> {
  const { unroll, timeout, cache, smt, update, policy, onResult } = request;
  const jobs = (update ? updateJobs : fileJobs)(files, policy);
  const page = await openPage(request, `proofs of ${files.join(update ? ' to ' : ', ')}`);
  const run = await prove(jobs, { unroll, timeout, cache, smt: smt && resolve(smt) }, onResult);
  if (page) writePage(page, jobs, run);
  const { results, findings, leftOut } = run;
  return { results, findings, ...(update && { leftOut }) };
}
