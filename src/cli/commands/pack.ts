// `moult pack`
import { bytes, count, duration, printable } from '../../base/text.js';
import { packFolders, type PackResult, type PackSettings } from '../../package/pack.js';
import type { CommandFlags } from '../options.js';
import { printJson } from '../print/print.js';
import { printWithFindings } from '../print/report.js';

function summary({ report, contents }: PackResult): string {
  if (report.outcome === 'refused' || !contents) return 'refused: no package was written';
  const files = count(contents.manifest.changes.length, 'file');
  const claims = count(contents.certificate.obligations.length, 'claim');
  return printable(`packed: ${report.file} (${files}, ${claims}, ${bytes(report.bytes)}, in ${duration(report.ms)})`);
}

export async function pack(from: string, to: string, flags: CommandFlags<PackSettings>): Promise<void> {
  const result = await packFolders(from, to, flags);
  const { report } = result;
  process.exitCode = report.outcome === 'packed' ? 0 : 1;
  if (flags.json) printJson(report);
  else printWithFindings(report.findings, [summary(result)], flags);
}
