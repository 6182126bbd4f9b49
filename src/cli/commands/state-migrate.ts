// `moult state migrate`
import { printable } from '../../base/text.js';
import { migrateStateFile, type StateMigrationSettings } from '../../durable/migrate-state.js';
import type { Outcome } from '../../model/report.js';
import type { CommandFlags } from '../options.js';
import { printJson } from '../print/print.js';
import { withProgressBar } from '../print/progress-bar.js';
import { printWithFindings } from '../print/report.js';

const SUMMARIES: Record<Outcome, [done: string, foreseen: string]> = {
  applied: ['has been converted', 'can be converted'],
  unchanged: ['was written by this code', 'was written by this code'],
  refused: ['has been left as it is', 'cannot be converted'],
};

export async function migrateState(file: string, flags: CommandFlags<StateMigrationSettings>): Promise<void> {
  const { json, dryRun } = flags;
  const report = await withProgressBar(!json, (onPhase) => migrateStateFile(file, { ...flags, onPhase }));
  const { outcome, findings } = report;
  process.exitCode = outcome === 'refused' ? 1 : 0;
  if (json) return printJson(report);
  const summary = `${dryRun ? 'dry run' : outcome}: ${printable(file)} ${SUMMARIES[outcome][Number(dryRun)]}`;
  printWithFindings(findings, [summary], flags);
}
