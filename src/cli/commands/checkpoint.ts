// `moult checkpoint`
import { bytes, duration, printable } from '../../base/text.js';
import { saveCheckpoint } from '../../client/checkpoint.js';
import type { ProgramQuery } from '../../client/find.js';
import type { CommandFlags } from '../options.js';
import { printJson } from '../print/print.js';
import { printNotice } from '../print/progress.js';
import { printWithFindings } from '../print/report.js';

export async function checkpoint(flags: CommandFlags<ProgramQuery>): Promise<void> {
  const saved = await saveCheckpoint({ ...flags, onProgress: printNotice });
  if (flags.json) return printJson(saved);
  printWithFindings(saved.findings, [
    `saved: ${printable(saved.file)} (${bytes(saved.bytes)}, paused ${duration(saved.pauseMs)})`,
  ]);
}
