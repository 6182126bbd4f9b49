// If a program ends while a fleet is trying out an update package, its next start restores the earlier files, unless
// they were edited since or it has a state file. Otherwise a version
// that crashes at every start could never be rolled back.
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { commitReceipt } from '../host/control/trust.js';
import { hashOf } from '../store/contents.js';
import { privateFolder } from '../store/home.js';
import { inverse, FileJournal } from './journal.js';
import { claimFor, lockFolderSync } from './lock.js';
import { stateAt } from './tree.js';

const markOf = (dir: string, id: string): string => join(privateFolder('fleet'), `${hashOf(`${dir} ${id}`)}.trial`);

export function markTrial(dir: string, id: string, pid: number): void {
  claimFor(pid, markOf(dir, id));
}

export function unmarkTrial(dir: string, id: string): void {
  rmSync(markOf(dir, id), { force: true });
}

/**
 * Restores the earlier files if the folder's last update package was on trial in a program that has ended. Returns
 * whether it did. Call it before the program is loaded.
 */
export function abandonTrial(dir: string): boolean {
  const journal = new FileJournal(dir);
  const unlock = lockFolderSync(dir);
  try {
    journal.settle();
    const { packages } = journal.applied;
    const { id = '', moves } = packages.at(-1) ?? {};
    if (!moves || !existsSync(markOf(dir, id)) || claimFor(process.pid, markOf(dir, id)) !== undefined) return false;
    const isUnedited = moves.every(({ path, after }) => stateAt(dir, path) === after);
    if (isUnedited) commitReceipt(journal.begin(id, moves.map(inverse), new Map(), packages.slice(0, -1)));
    journal.settle();
    unmarkTrial(dir, id);
    return isUnedited;
  } finally {
    unlock();
  }
}
