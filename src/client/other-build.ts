// Only the build that a program runs knows its plans and its emitted code, so a command of another build has that one
// do the work. This is all that builds share: `build` in the program's record, `build.json`, and the command line.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { CommandError } from './failure.js';
import { completeBuild, type KeptBuild, keptBuild } from '../launcher/kept-build.js';
import type { ProgramRecord } from '../model/messages.js';
import { OWN_FOLDER } from '../store/own-folder.js';

function buildOf({ build = '', name, pid }: ProgramRecord): KeptBuild {
  const kept = keptBuild(build);
  if (kept) return kept;
  const message = `${name} (pid ${pid}) runs under another build of moult, of which the home has no copy`;
  throw new CommandError('other-release', message, 'use the moult that has started it, or restart it');
}

/** Runs this command line with the program's build. It stays one process, so signals and the exit status need no care. */
export async function runWithBuildOf(record: ProgramRecord, isQuiet: boolean): Promise<void> {
  const build = buildOf(record);
  completeBuild(build, OWN_FOLDER);
  if (!isQuiet)
    process.stderr.write(
      `note: ${record.name} runs under another build of moult (${build.version}) until it is restarted, so that build's command is used\n`,
    );
  process.argv[1] = join(build.folder, build.command);
  await import(pathToFileURL(process.argv[1]).href);
}

/** What `moult status --json` of the program's build says of it. */
export async function statusByBuildOf<Status>(record: ProgramRecord, answerMs: number): Promise<Status> {
  const { folder, command } = buildOf(record);
  const args = [join(folder, command), 'status', '--json', `--name=${record.pid}`, `--answer-timeout=${answerMs}`];
  const output = await new Promise<string>((resolve) =>
    execFile(process.execPath, args, (_, stdout) => resolve(stdout)),
  );
  const [status] = JSON.parse(output).programs ?? [];
  if (!status) throw new CommandError('no-program', `${record.name} has ended`, 'start it with `moult run ENTRY`');
  return status;
}
