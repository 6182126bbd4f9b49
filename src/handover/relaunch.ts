// Works out how to start another process as this one was started.
import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { openListeners } from '../host/listeners.js';
import { contains, OWN_COMMAND, realPath } from '../source/location.js';
import type { Launch, Likeness } from '../model/handover.js';
import type { Folders } from '../model/messages.js';
import type { Program } from '../model/program.js';
import type { Host, Origin } from './host.js';
import { milestonesNow } from './readiness.js';

export function argumentsFor({ isCommand, execArgv, argv }: Origin, script: string, command = OWN_COMMAND): string[] {
  return [...execArgv, ...(isCommand ? [command, 'run', '--'] : []), script, ...argv.slice(1)];
}

/** The working folder and the entry follow the program to another release. */
export function relaunch(
  { origin, member }: Host,
  { dir, files }: Program,
  node = process.execPath,
  command?: string,
): Launch {
  const { argv, cwd, env } = origin;
  const firstDir = member.record.folders.dir;
  const entry = files.find((file) => file.entry)?.path ?? join(dir, member.record.entry);
  const moved = contains(firstDir, cwd) ? join(dir, relative(firstDir, cwd)) : cwd;
  // pm2 starts a script of its own, and names the entry in the environment.
  const isWrapped = !origin.isCommand && env['pm_exec_path'] !== undefined;
  return {
    node,
    args: argumentsFor(origin, isWrapped || realPath(argv[0]) === entry ? argv[0] : entry, command),
    cwd: existsSync(moved) ? moved : dir,
    env: isWrapped && realPath(env['pm_exec_path']!) !== entry ? { ...env, pm_exec_path: entry } : env,
  };
}

export function likenessOf({ member }: Host, program: Program, folders: Folders): Likeness {
  const { version, history } = member.history.status();
  return {
    program,
    folders,
    version,
    history,
    listeners: openListeners().map(([, key]) => key),
    milestones: milestonesNow(),
  };
}
