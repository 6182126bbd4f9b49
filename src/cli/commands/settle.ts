// `moult settle`
import { count, printable } from '../../base/text.js';
import type { ProgramQuery } from '../../client/find.js';
import { settleProgram } from '../../client/settle.js';
import type { CommandFlags } from '../options.js';
import { printJson, printLines } from '../print/print.js';
import { printNotice } from '../print/progress.js';
import { lazyMigrationLines } from '../print/status.js';

export async function settle(flags: CommandFlags<ProgramQuery>): Promise<void> {
  const { name, report } = await settleProgram({ ...flags, onProgress: printNotice });
  const failed = report.migrations.reduce((sum, each) => sum + each.failed, 0);
  const summary =
    failed > 0 ? `has ${count(failed, 'object')} that could not be converted` : 'has no object left to convert';
  if (flags.json) printJson(report);
  else printLines([...report.migrations.flatMap(lazyMigrationLines), `settled: ${printable(name)} ${summary}`]);
  process.exitCode = failed > 0 ? 1 : 0;
}
