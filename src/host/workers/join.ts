// Starts moult in a worker, as a part of its parent's program.
import { join as joinPath } from 'node:path';
import { programProblem } from '../../launcher/unsupported.js';
import { adoptHome, HomeError } from '../../store/home.js';
import { Address } from '../../ipc/address.js';
import { VersionManifests } from './version-manifests.js';
import type { WorkerInit } from './worker-tree.js';
import { seedOf } from '../loader/inherited-files.js';
import { isPreload } from './spawn.js';
import { findProject } from '../start-project.js';
import { startMember } from '../start.js';

export interface WorkerStart {
  heritage: WorkerInit;
  /** What a thread would have seen without moult. */
  execArgv?: string[];
}

export function join({ heritage, execArgv }: WorkerStart): void {
  process.execArgv = execArgv ?? process.execArgv.filter((flag) => !isPreload(flag));
  // A worker with such a flag of its own runs without moult. An update names it.
  if (programProblem()) return;
  adoptHome(heritage.home);
  try {
    const lists = new VersionManifests(Address.of(heritage.root).path('editions')).read(
      heritage.edition,
      heritage.list,
    );
    const { dir, source } = heritage.folders;
    const entry = heritage.entry ? (findProject(heritage.entry)?.entry ?? heritage.entry) : undefined;
    const notes = lists[0] && { typed: lists[0].typed, migrated: lists[0].migrated };
    const project = { dir, source, entry: entry ?? joinPath(dir, '[worker eval]') };
    const seed = seedOf(lists);
    for (const path of heritage.saved) seed.delete(path);
    startMember(project, heritage.name, { heritage, seed, notes });
  } catch (error) {
    // A worker that cannot use the home still does its work. An update names it.
    if (!(error instanceof HomeError)) throw error;
  }
}
