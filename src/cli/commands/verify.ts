// `moult verify`
import { verifyFiles, type VerifyRequest } from '../../api/verify.js';
import { count, type Paint, painter, printable } from '../../base/text.js';
import type { ProofResult } from '../../model/proof.js';
import { counterexampleLines, leftOutText, problemText } from '../../verify/wording.js';
import type { CommandFlags } from '../options.js';
import { printJson, printLines } from '../print/print.js';
import { printNotice } from '../print/progress.js';
import { printWithFindings } from '../print/report.js';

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

/** A proof assumes the contracts of the functions that it calls, so it is only as good as their proofs. */
function unprovedAssumptionLines(results: ProofResult[]): string[] {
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

function printResult(result: ProofResult): void {
  if (!result.implicit) printLines(resultLines(result, painter(process.stdout)));
}

export async function verify(files: string[], flags: CommandFlags<VerifyRequest>): Promise<void> {
  const { json, update } = flags;
  const report = await verifyFiles(files, {
    ...flags,
    onProgress: printNotice,
    onResult: json ? undefined : printResult,
  });
  const { results, findings, leftOut = [] } = report;
  const claims = results.filter(({ implicit }) => !implicit);
  const proved = claims.filter(({ verdict }) => verdict === 'proved').length;
  process.exitCode = proved < claims.length || findings.length > 0 ? 1 : 0;
  if (json) return printJson(report);
  const nothing = `nothing to prove: ${update ? 'the update touches no contract' : 'no function has a contract'}`;
  const tally = claims.length > 0 ? `${proved} of ${count(claims.length, 'claim')} proved` : nothing;
  printWithFindings(findings, [
    ...leftOut.map((each) => printable(leftOutText(each))),
    ...unprovedAssumptionLines(claims),
    findings.length > 0 ? 'correct the errors, then verify again' : tally,
  ]);
}
