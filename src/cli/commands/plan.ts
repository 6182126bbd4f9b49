// `moult plan`
import { planFolders, type PlanRequest } from '../../api/plan.js';
import type { CommandFlags } from '../options.js';
import { printNotice } from '../print/progress.js';
import { printReport } from '../print/report.js';

export async function plan(from: string, to: string, flags: CommandFlags<PlanRequest>): Promise<void> {
  const report = await planFolders(from, to, { ...flags, onProgress: printNotice });
  printReport(report, { ...flags, kind: 'update', subject: from });
}
