// Only the build of moult that a program runs understands its plans and its emitted code, so another build passes the
// work to that one's command. All that builds share is `build` in the program's record, `build.json`, and the flags.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { completeBuild, type KeptBuild, keptBuild } from '../launcher/kept-build.js';
import type { ProgramRecord } from '../model/messages.js';
import { moultHome } from '../store/home.js';
import { OWN_FOLDER } from '../store/own-folder.js';
import { type Caller, onAbort } from './caller.js';
import { CommandError } from './failure.js';

function buildOf({ build = '', name, pid }: ProgramRecord): KeptBuild {
  const kept = keptBuild(build);
  if (kept) return kept;
  const message = `${name} (pid ${pid}) runs under another build of moult, of which the home has no copy`;
  throw new CommandError('other-release', message, 'use the moult that has started it, or restart it');
}

/** The path of the `moult` command of the program's build. Its copy may still lack the compiler and the solver. */
export function commandOf(record: ProgramRecord): string {
  const { folder, command } = buildOf(record);
  return join(folder, command);
}

/** As `commandOf`, but first adds the compiler and the solver to the copy, and tells the caller which build is used. */
export function prepareCommandOf(record: ProgramRecord, onProgress: Caller['onProgress']): string {
  const build = buildOf(record);
  completeBuild(build, OWN_FOLDER);
  const message = `${record.name} runs under another build of moult (${build.version}) until it is restarted, so that build's command is used`;
  onProgress?.({ phase: 'note', message });
  return join(build.folder, build.command);
}

/**
 * Runs a `moult` command in a child process. `args` must include `--json`. Resolves to the document that it prints, or
 * throws the error in that document. An abort reaches the child as Ctrl-C.
 */
export async function runForJson<Result>(
  command: string,
  args: string[],
  { cwd, signal }: Caller,
  variables: Record<string, string> = {},
): Promise<Result> {
  signal?.throwIfAborted();
  const options = { cwd, env: { ...process.env, ...variables, MOULT_HOME: moultHome() }, maxBuffer: Infinity };
  const [stdout, stderr] = await new Promise<string[]>((resolve) => {
    const child = execFile(process.execPath, [command, ...args], options, (_, ...output) => {
      stopListening();
      resolve(output);
    });
    const stopListening = onAbort(signal, () => child.kill('SIGINT'));
  });
  let document;
  try {
    document = JSON.parse(stdout);
  } catch {
    signal?.throwIfAborted();
    const hint = '`moult status` shows what has become of the program';
    throw new CommandError('internal-error', `\`moult ${args[0]}\` ended without a result`, hint, stderr.split('\n'));
  }
  if (!document.error) return document;
  const { code, message, hint, details } = document.error;
  throw new CommandError(code, message, hint, details);
}
