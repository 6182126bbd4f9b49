import { resolve } from 'node:path';
import type { ProofJob, ProofOptions, ProofReport, ProofResult } from '../../model/proof.js';
import type { ChangedSource } from '../../model/report.js';
import { count, type Paint, painter, printable } from '../../base/text.js';
import { readText } from '../../source/decode.js';
import { prove } from '../../verify/prove.js';
import { counterexampleLines, problemText, leftOutText } from '../../verify/wording.js';
import { openPage, type Page } from '../print/page.js';
import { printWithFindings } from '../print/report.js';
import { printJson, printLines } from '../print/print.js';
import { fileJobs, updateJobs } from '../../verify/proof-jobs.js';

function resultLines(result: ProofResult, paint: Paint): string[] {
  const { name, file, line, verdict, problem, bound, allocates } = result;
  const colour = verdict === 'proved' ? 'green' : verdict === 'refuted' ? 'red' : 'yellow';
  const details = [
    ...(allocates && allocates !== '0' ? [`allocates at most ${allocates}`] : []),
    ...(bound ? [`it holds for up to ${bound} turns of each loop`] : []),
    ...(problem ? [`${problem.file}:${problem.line}: ${problemText(result)}`] : []),
    ...counterexampleLines(result),
  ];
  return [
    `${paint(colour, verdict.padEnd(11))} ${printable(`${name}  ${file}:${line}`)}`,
    ...details.map((text) => `    ${printable(text)}`),
  ];
}

/** A proof takes the contracts of its callees as given. */
function shakyLines(results: ProofResult[]): string[] {
  const failed = results.filter(({ verdict }) => verdict !== 'proved');
  return results.flatMap(({ name, file, verdict, assumes }) => {
    const base = failed.find((each) =>
      assumes.includes(each.file === file ? each.name : `${each.name} in ${each.file}`),
    );
    return verdict === 'proved' && base
      ? printable(`The proof of ${name} rests on the contract of ${base.name}, which is not proved.`)
      : [];
  });
}

function review(page: Page, jobs: ProofJob[], report: ProofReport): void {
  const update = jobs.find((job) => job.kind === 'update');
  const sourceOf = (file: string): ChangedSource => ({
    file,
    before: readText(resolve(update!.old, update!.oldNames?.[file] ?? file)),
    after: readText(resolve(update!.next, file)),
  });
  const names = new Set([...(update?.names ?? []), ...(update?.migrations ?? [])]);
  page.addSources([...names].map(sourceOf).filter(({ before, after }) => before !== after));
  page.write(report, (file) => readText(resolve(update?.next ?? '.', file)));
}

/** `moult verify` */
export async function verify(
  files: string[],
  options: ProofOptions & { json?: boolean; html?: string; update?: boolean; policy?: string },
): Promise<void> {
  const { unroll, timeout, cache, smt, json, update, policy } = options;
  const show = (result: ProofResult): void =>
    void (json || result.implicit || printLines(resultLines(result, painter(process.stdout))));
  const jobs = (update ? updateJobs : fileJobs)(files, policy);
  const page = await openPage(options, `proofs of ${files.join(update ? ' to ' : ', ')}`);
  const report = await prove(jobs, { unroll, timeout, cache, smt: smt && resolve(smt) }, show);
  if (page) review(page, jobs, report);
  const claims = report.results.filter(({ implicit }) => !implicit);
  const proved = claims.filter(({ verdict }) => verdict === 'proved').length;
  const nothing = update
    ? 'nothing to prove: the update touches no contract'
    : 'nothing to prove: no function has a contract';
  const summary =
    report.findings.length > 0
      ? 'correct the errors, then verify again'
      : claims.length > 0
        ? `${proved} of ${count(claims.length, 'claim')} proved`
        : nothing;
  process.exitCode = proved < claims.length || report.findings.length > 0 ? 1 : 0;
  const { results, findings, leftOut } = report;
  if (json) printJson({ results, findings, ...(update && { leftOut }) });
  else
    printWithFindings(findings, [
      ...leftOut.map((each) => printable(leftOutText(each))),
      ...shakyLines(claims),
      summary,
    ]);
}
