// `moult apply`
import { applyFile, type ApplyRequest } from '../../api/apply.js';
import type { CommandFlags } from '../options.js';
import { progressPrinter } from '../print/progress.js';
import { printReport } from '../print/report.js';
import { cancellable } from '../signals.js';

export async function apply(file: string, flags: CommandFlags<ApplyRequest>): Promise<void> {
  const onProgress = progressPrinter(flags.json);
  const { name, report } = await cancellable((signal) => applyFile(file, { ...flags, signal, onProgress }));
  printReport(report, { ...flags, kind: 'update', subject: name });
}
