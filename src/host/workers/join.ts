// Starts moult in a worker, as a part of its parent's program.
import { join as joinPath } from 'node:path';
import { Address } from '../../ipc/address.js';
import { programProblem } from '../../launcher/unsupported.js';
import { adoptHome, HomeError } from '../../store/home.js';
import { inheritedFilesOf } from '../loader/inherited-files.js';
import { makeUpdatable } from '../start.js';
import { findProject } from '../start-project.js';
import { isPreload } from './spawn.js';
import { VersionManifests } from './version-manifests.js';
import type { WorkerInit } from './worker-tree.js';

export interface WorkerStart {
  init: WorkerInit;
  /** What a thread would have seen without moult. */
  execArgv?: string[];
}

export function join({ init, execArgv }: WorkerStart): void {
  process.execArgv = execArgv ?? process.execArgv.filter((flag) => !isPreload(flag));
  // A worker whose own Node flags rule moult out runs without it. An update then warns of that worker.
  if (programProblem()) return;
  adoptHome(init.home);
  try {
    const lists = new VersionManifests(Address.of(init.root).path('editions')).read(init.manifestKey, init.list);
    const { dir, source } = init.folders;
    const entry = init.entry ? (findProject(init.entry)?.entry ?? init.entry) : undefined;
    const notes = lists[0] && { typed: lists[0].typed, migrated: lists[0].migrated };
    const project = { dir, source, entry: entry ?? joinPath(dir, '[worker eval]') };
    const inheritedFiles = inheritedFilesOf(lists);
    for (const path of init.saved) inheritedFiles.delete(path);
    makeUpdatable(project, init.name, { init, inheritedFiles, notes });
  } catch (error) {
    // A worker that cannot use the home runs without moult. An update then warns of that worker.
    if (!(error instanceof HomeError)) throw error;
  }
}
