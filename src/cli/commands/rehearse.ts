// `moult rehearse`
import { count, type Paint, painter, printable } from '../../base/text.js';
import type { RehearsalFailure, RehearsalReport } from '../../rehearse/rehearsal.js';
import { type RehearsalRequest, rehearseFolders } from '../../rehearse/rehearse-folders.js';
import type { CommandFlags } from '../options.js';
import { findingLines } from '../print/finding.js';
import { printJson, printLines } from '../print/print.js';
import { printNotice } from '../print/progress.js';
import { withProgressBar } from '../print/progress-bar.js';
import { exitOnInterrupt } from '../signals.js';

type RehearseFlags = CommandFlags<RehearsalRequest>;

const SHOWN_LINES = 25;

function failureLines(failure: RehearsalFailure, index: number, flags: RehearseFlags, paint: Paint): string[] {
  const { opportunity, process, after, operations, reason, findings, output } = failure;
  const moment = operations ? `during ${operations}` : after ? `after the call at ${after}` : 'before any call';
  const where = opportunity === undefined ? '' : ` at opportunity ${opportunity} (in ${process}, ${moment})`;
  const shown =
    index === 0 && findings.length === 0
      ? output
          .trimEnd()
          .split('\n')
          .slice(flags.at ? 0 : -SHOWN_LINES)
      : [];
  return [
    `${paint('red', 'failed')}${printable(`${where}: ${reason}`)}`,
    ...(index === 0 ? findings.flatMap((finding) => findingLines(finding, flags, paint)) : []),
    ...shown.filter(Boolean).map((line) => `    ${printable(line)}`),
  ];
}

function reportLines(report: RehearsalReport, flags: RehearseFlags, paint: Paint): string[] {
  const { outcome, tried, opportunities, skipped, deferred, failures, flaky, seed } = report;
  const first = failures[0]?.opportunity;
  const counts = `tried ${tried} of ${opportunities} opportunities; ${skipped} more were equivalent, and ${deferred} not at a safe moment`;
  return [
    ...failures.flatMap((failure, index) => failureLines(failure, index, flags, paint)),
    ...(flaky.length > 0
      ? [
          `${count(flaky.length, 'run')} failed once and passed alone, at ${flaky.join(', ')}; tests with a fixed port need --jobs 1`,
        ]
      : []),
    ...(first && !flags.at ? [`to replay it, add: --at ${first}${flags.fault ? ` --seed ${seed}` : ''}`] : []),
    ...(flags.fault && failures.length > 0 ? ['the faults of --fault were injected into every run'] : []),
    ...(flags.roundTrip && outcome === 'passed'
      ? ['the tests ran on the old code between round trips; rehearse without --round-trip too']
      : []),
    ...(opportunities > 0 ? [`${paint(outcome === 'passed' ? 'green' : 'red', outcome)}: ${counts}`] : []),
    ...(opportunities === 0 && outcome === 'passed'
      ? [`${paint('green', outcome)}: no code differs, so no update was tried`]
      : []),
  ];
}

export async function rehearse(from: string, to: string, command: string[], flags: RehearseFlags): Promise<void> {
  exitOnInterrupt();
  const report = await withProgressBar(!flags.json, (onPhase) =>
    rehearseFolders(from, to, command, { ...flags, onPhase, onProgress: printNotice }),
  );
  if (flags.json) printJson(report);
  else printLines(reportLines(report, flags, painter(process.stdout)));
  process.exitCode = report.outcome === 'passed' ? 0 : 1;
}
