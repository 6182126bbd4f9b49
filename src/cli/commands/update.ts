// `moult update`
import { updateProgram, type UpdateRequest } from '../../api/update.js';
import type { CommandFlags } from '../options.js';
import { progressPrinter } from '../print/progress.js';
import { printReport } from '../print/report.js';
import { cancellable } from '../signals.js';

export async function update(flags: CommandFlags<UpdateRequest>): Promise<void> {
  const onProgress = progressPrinter(flags.json);
  const { name, report } = await cancellable((signal) => updateProgram({ ...flags, signal, onProgress }));
  printReport(report, { ...flags, kind: 'update', subject: name });
}
