import { ProgramConnection } from '../../client/connection.js';
import { CommandError } from '../../client/failure.js';
import { findProgram } from '../../client/find.js';
import { bytes, duration, printable } from '../../base/text.js';
import { printWithFindings } from '../print/report.js';
import { printJson } from '../print/print.js';

/** `moult checkpoint` */
export async function checkpoint(options: { name?: string; json?: boolean; answerTimeout: number }): Promise<void> {
  const found = await findProgram(options.name);
  const connection = await ProgramConnection.open(found, options.answerTimeout);
  const answer = await connection.ask({ type: 'checkpoint' }).finally(() => connection.close());
  const saved = answer.type === 'checkpoint' ? answer.checkpoint : undefined;
  if (saved === undefined)
    throw new CommandError(
      'no-state',
      `${found.record.name} keeps no state file`,
      'start it with `moult run --state FILE`',
    );
  if (typeof saved === 'string')
    throw new CommandError('not-written', saved, 'the file still has the last complete checkpoint');
  if (options.json) return printJson(saved);
  printWithFindings(saved.findings, [
    `saved: ${printable(saved.file)} (${bytes(saved.bytes)}, paused ${duration(saved.pauseMs)})`,
  ]);
}
