// Starts moult in a worker, as a member of its parent's program.
import { join as joinPath } from 'node:path';
import { adoptHome, HomeError } from '../model/home.js';
import { Address } from './control-address.js';
import { Editions } from './editions.js';
import type { Heritage } from './family.js';
import { seedOf } from './seed.js';
import { PRELOAD } from './spawn.js';
import { findProject } from './start-project.js';
import { startMember } from './start.js';

interface Parcel {
  heritage: Heritage;
  /** What a thread would have seen without moult. */
  execArgv?: string[];
}

export function join({ heritage, execArgv }: Parcel): void {
  process.execArgv = execArgv ?? process.execArgv.filter((flag) => flag !== PRELOAD);
  adoptHome(heritage.home);
  try {
    const lists = new Editions(Address.of(heritage.root).path('editions')).read(heritage.edition, heritage.list);
    const { dir, source } = heritage.folders;
    const entry = heritage.entry ? (findProject(heritage.entry)?.entry ?? heritage.entry) : undefined;
    const notes = lists[0] && { typed: lists[0].typed, migrated: lists[0].migrated };
    const project = { dir, source, entry: entry ?? joinPath(dir, '[worker eval]') };
    startMember(project, heritage.name, { heritage, seed: seedOf(lists), notes });
  } catch (error) {
    // A worker that cannot use the home still does its work. An update names it.
    if (!(error instanceof HomeError)) throw error;
  }
}
