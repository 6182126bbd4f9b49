// `moult status`, for the programs on this machine.
import { CommandError } from '../../client/failure.js';
import type { ProgramQuery } from '../../client/find.js';
import { listPrograms } from '../../client/status.js';
import type { CommandFlags } from '../options.js';
import { exitStatusOf, printFailure, printJson, printLines } from '../print/print.js';
import { printNotice } from '../print/progress.js';
import { programLines } from '../print/status.js';

export async function status(flags: CommandFlags<ProgramQuery>): Promise<void> {
  const { programs } = await listPrograms({ ...flags, onProgress: printNotice });
  if (flags.json) printJson({ programs });
  else if (programs.length > 0) printLines(programs.flatMap((program) => ['', ...programLines(program)]).slice(1));
  if (programs.some((program) => program.error)) process.exitCode = 1;
  if (programs.length > 0) return;
  const message = flags.name === undefined ? 'no program is running' : `no running program is named ${flags.name}`;
  const failure = new CommandError('no-program', message, 'start one with `moult run ENTRY`');
  if (!flags.json) printFailure(failure, false);
  process.exitCode = exitStatusOf(failure);
}
