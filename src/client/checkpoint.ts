// `moult checkpoint`: has a program save its data to its state file.
import type { Checkpoint } from '../model/report.js';
import { askOnce } from './connection.js';
import { CommandError } from './failure.js';
import { findProgram, type ProgramQuery } from './find.js';

export async function saveCheckpoint(query: ProgramQuery): Promise<Checkpoint> {
  const program = await findProgram(query);
  const answer = await askOnce(program, { type: 'checkpoint' }, query.answerTimeout, query.signal);
  const saved = answer.type === 'checkpoint' ? answer.checkpoint : undefined;
  if (saved === undefined) {
    const hint = 'start it with `moult run --state FILE`';
    throw new CommandError('no-state', `${program.record.name} keeps no state file`, hint);
  }
  if (typeof saved === 'string')
    throw new CommandError('not-written', saved, 'the file still has the last complete checkpoint');
  return saved;
}
