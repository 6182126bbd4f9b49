// `moult rollback`, for one program.
import { rollBackProgram, type RollbackRequest } from '../../api/rollback.js';
import type { CommandFlags } from '../options.js';
import { progressPrinter } from '../print/progress.js';
import { printReport } from '../print/report.js';
import { cancellable } from '../signals.js';

export async function rollback(flags: CommandFlags<RollbackRequest>): Promise<void> {
  const onProgress = progressPrinter(flags.json);
  const { name, report } = await cancellable((signal) => rollBackProgram({ ...flags, signal, onProgress }));
  printReport(report, { ...flags, kind: 'rollback', subject: name });
}
