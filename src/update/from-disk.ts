// Plans the step from one version of a program to the code in a folder.
import { usage } from '../client/failure.js';
import { existingFolder, pathFrom } from '../client/folder.js';
import { asGiven } from '../host/start-project.js';
import type { PassExplanation } from '../model/explanation.js';
import type { Folders } from '../model/messages.js';
import type { Program, RunningProgram } from '../model/program.js';
import { followProgram, readProgram } from '../plan/graph/graph.js';
import { isUnreadable, type Proposal, propose, typeChecked } from '../plan/proposal.js';
import { realPath } from '../source/location.js';

interface DiskOptions {
  /** Whether a process runs the old version, and will check the plan against its data. */
  live?: boolean;
  /** Adds the checks for a folder in which a package manager may be at work. */
  mayBeInstalling?: boolean;
  explain?: (pass: PassExplanation) => void;
}

export function planFromDisk(
  running: RunningProgram,
  dir: string,
  { live = true, mayBeInstalling = false, explain }: DiskOptions = {},
): Proposal {
  return propose(running, () => followProgram(running, dir, { mayBeInstalling }), { live, explain });
}

/** The program as it would be right after its start, before any update. */
export function justStarted(program: Program): RunningProgram {
  return { ...program, lineages: {}, dormant: [], startUpCalls: {} };
}

/** Plans an update between two folders, with no process. */
export async function compareFolders(
  from: string,
  to: string,
  entry: string | undefined,
  explain?: DiskOptions['explain'],
): Promise<{ old: Program; proposal: Proposal }> {
  const { program, findings } = readProgram(from, entry);
  if (program.files.length + findings.length === 0) throw usage(`\`${from}\` has no source files`);
  if (program.files.length === 0 || isUnreadable(findings)) return { old: program, proposal: { findings } };
  const old = justStarted(program);
  return { old, proposal: await typeChecked(old, planFromDisk(old, to, { live: false, explain })) };
}

/**
 * Where the next version is. If a symbolic link such as `current` has been switched, it wins over an earlier `--to`.
 */
export function nextFolders(present: Folders, { to, cwd }: { to?: string; cwd?: string } = {}): Folders {
  const { origin } = present;
  const originTarget = realPath(origin) ?? present.originTarget;
  const followed = originTarget === present.originTarget ? present.source : origin;
  const source = to === undefined ? followed : asGiven(pathFrom(cwd, to));
  const dir = existingFolder(source, { hint: 'name the folder of the new release with `--to DIR`' });
  return { dir, source, origin, originTarget };
}
