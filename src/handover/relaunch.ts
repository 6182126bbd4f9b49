// Works out how to start another process as this one was started.
import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { openListeners } from '../host/listeners.js';
import { isRegister, OWN_REGISTER } from '../host/own-build.js';
import { wordsOf } from '../launcher/node-flags.js';
import type { LaunchCommand, ProgramTemplate } from '../model/handover.js';
import type { Folders } from '../model/messages.js';
import type { Program } from '../model/program.js';
import { isInside, realPath } from '../source/location.js';
import { OWN_COMMAND } from '../store/own-folder.js';
import type { HandoverHost, LaunchInfo } from './host.js';
import { milestonesNow } from './readiness.js';

const PRELOAD_FLAG = /^--(?:import|require)=/;

/**
 * Points each mention of `moult/register` at the running build. The installation may be gone, or hold another build.
 */
function withOwnRegister(words: readonly string[]): string[] {
  return words.map((word, index) => {
    const flag = PRELOAD_FLAG.exec(word)?.[0] ?? '';
    if (!isRegister(word.slice(flag.length))) return word;
    return flag + ((flag || words[index - 1]).startsWith('--import') ? pathToFileURL(OWN_REGISTER).href : OWN_REGISTER);
  });
}

function environmentFor({ env }: LaunchInfo): NodeJS.ProcessEnv {
  const words = wordsOf(env['NODE_OPTIONS'] ?? '');
  const own = withOwnRegister(words);
  if (own.every((word, index) => word === words[index])) return env;
  return { ...env, NODE_OPTIONS: own.map((word) => JSON.stringify(word)).join(' ') };
}

export function argumentsFor({ isCommand, execArgv, argv, env }: LaunchInfo, script: string): string[] {
  const words = [...execArgv, ...wordsOf(env['NODE_OPTIONS'] ?? '')];
  // If no flag names `moult/register`, a preloaded file or Node's configuration does. This build must load before it.
  const isNamed = isCommand || words.some((word) => isRegister(word.replace(PRELOAD_FLAG, '')));
  const flags = [...(isNamed ? [] : [`--import=${pathToFileURL(OWN_REGISTER).href}`]), ...withOwnRegister(execArgv)];
  return [...flags, ...(isCommand ? [OWN_COMMAND, 'run', '--'] : []), script, ...argv.slice(1)];
}

/** The working folder and the entry follow the program to another release. */
export function relaunch(
  { launchInfo, thread }: HandoverHost,
  { dir, files }: Program,
  node = process.execPath,
): LaunchCommand {
  const { argv, cwd } = launchInfo;
  const env = environmentFor(launchInfo);
  const firstDir = thread.record.folders.dir;
  const entry = files.find((file) => file.entry)?.path ?? join(dir, thread.record.entry);
  const moved = isInside(firstDir, cwd) ? join(dir, relative(firstDir, cwd)) : cwd;
  // pm2 starts a script of its own, and names the entry in the environment.
  const wrapped = launchInfo.isCommand ? undefined : env['pm_exec_path'];
  const isWrapped = wrapped !== undefined;
  return {
    node,
    args: argumentsFor(launchInfo, isWrapped || realPath(argv[0]) === entry ? argv[0] : entry),
    cwd: existsSync(moved) ? moved : dir,
    env: isWrapped && realPath(wrapped) !== entry ? { ...env, pm_exec_path: entry } : env,
  };
}

export function templateOf({ thread }: HandoverHost, program: Program, folders: Folders): ProgramTemplate {
  const { version, history } = thread.history.status();
  const { files, saved = {} } = thread.describe();
  return {
    saved: files.filter(({ id }) => saved[id]?.isEdited === false).map(({ path }) => path),
    program,
    folders,
    version,
    history,
    listeners: openListeners().map(([, key]) => key),
    milestones: milestonesNow(),
  };
}
