import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { usage } from '../../client/failure.js';
import { mistakeIn } from '../../intercept/attach.js';
import { withInterception } from '../../intercept/environment.js';
import { warnOfStrays } from '../../intercept/unmatched-patterns.js';
import type { FaultRule } from '../../model/plugin.js';
import { count, type Paint, painter, printable } from '../../base/text.js';
import { isSame, testsIn } from '../../rehearse/folders.js';
import {
  type RehearsalFailure,
  Rehearsal,
  type RehearsalReport,
  type RehearsalSettings,
} from '../../rehearse/rehearsal.js';
import { onStage, TestRunner } from '../../rehearse/test-runner.js';
import { isTypescript } from '../../source/location.js';
import { existingFolder } from '../../client/folder.js';
import { findingLines } from '../print/finding.js';
import { printJson, printLines } from '../print/print.js';
import { progressBar } from '../print/progress-bar.js';

type RehearseFlags = RehearsalSettings & { json?: boolean; fault?: FaultRule[]; plugin?: string[] };

const SHOWN_LINES = 25;

function failureLines(failure: RehearsalFailure, index: number, options: RehearseFlags, paint: Paint): string[] {
  const { opportunity, process, after, operations, reason, findings, output } = failure;
  const moment = operations ? `during ${operations}` : after ? `after the call at ${after}` : 'before any call';
  const where = opportunity === undefined ? '' : ` at opportunity ${opportunity} (in ${process}, ${moment})`;
  const shown =
    index === 0 && findings.length === 0
      ? output
          .trimEnd()
          .split('\n')
          .slice(options.at ? 0 : -SHOWN_LINES)
      : [];
  return [
    `${paint('red', 'failed')}${printable(`${where}: ${reason}`)}`,
    ...(index === 0 ? findings.flatMap((finding) => findingLines(finding, options, paint)) : []),
    ...shown.filter(Boolean).map((line) => `    ${printable(line)}`),
  ];
}

function reportLines(report: RehearsalReport, options: RehearseFlags, paint: Paint): string[] {
  const { outcome, tried, opportunities, skipped, deferred, failures, flaky, seed } = report;
  const first = failures[0]?.opportunity;
  const counts = `tried ${tried} of ${opportunities} opportunities; ${skipped} more were equivalent, and ${deferred} not at a safe moment`;
  return [
    ...failures.flatMap((failure, index) => failureLines(failure, index, options, paint)),
    ...(flaky.length > 0
      ? [
          `${count(flaky.length, 'run')} failed once and passed alone, at ${flaky.join(', ')}; tests with a fixed port need --jobs 1`,
        ]
      : []),
    ...(first && !options.at ? [`to replay it, add: --at ${first}${options.fault ? ` --seed ${seed}` : ''}`] : []),
    ...(options.fault && failures.length > 0 ? ['the faults of --fault were injected into every run'] : []),
    ...(options.roundTrip && outcome === 'passed'
      ? ['the tests ran on the old code between round trips; rehearse without --round-trip too']
      : []),
    ...(opportunities > 0 ? [`${paint(outcome === 'passed' ? 'green' : 'red', outcome)}: ${counts}`] : []),
    ...(opportunities === 0 && outcome === 'passed'
      ? [`${paint('green', outcome)}: no code differs, so no update was tried`]
      : []),
  ];
}

/** `moult rehearse` */
export async function rehearse(from: string, to: string, command: string[], options: RehearseFlags): Promise<void> {
  const old = existingFolder(from);
  const next = existingFolder(to);
  const { fault: faults = [], plugin = [], seed } = options;
  const mistake = faults.map(({ calls }) => mistakeIn(calls)).find(Boolean);
  if (mistake) throw usage(mistake);
  const unusable = plugin.find((path) => !existsSync(path) || isTypescript(path));
  if (unusable !== undefined) throw usage(`cannot attach the plugin \`${unusable}\``, 'name a JavaScript file');
  warnOfStrays(
    faults.map(({ calls }) => calls),
    [old, next],
  );
  const plugins = plugin.map((path) => resolve(path));
  const env =
    faults.length + plugins.length > 0 ? withInterception(process.env, { faults, plugins, seed }) : process.env;
  const stage = new TestRunner({ old, next }, command, env);
  const bar = progressBar(!options.json);
  const haveTestsChanged = [old, next].some((dir) =>
    [...testsIn(dir, stage.tests)].some((name) => !isSame(join(old, name), join(next, name))),
  );
  const report = await onStage(stage, () => new Rehearsal(stage, options, bar.show).run(haveTestsChanged)).finally(
    bar.end,
  );
  if (options.json) printJson(report);
  else printLines(reportLines(report, options, painter(process.stdout)));
  process.exitCode = report.outcome === 'passed' ? 0 : 1;
}
