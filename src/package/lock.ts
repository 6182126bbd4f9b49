// Lets one process at a time change a project's files. A start-up takes it too, so all of it is synchronous.
import { linkSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hashOf, readWhole } from '../store/contents.js';
import { privateFolder, StartError } from '../store/home.js';

const PATIENCE_MS = 600_000;
const POLL_MS = 25;

/** A pid comes again, most of all in a container. Its time of birth does not. */
function identityOf(pid: number): string | undefined {
  const [state, ...fields] = readWhole(`/proc/${pid}/stat`)?.replace(/.*\) /s, '').split(' ') ?? [];
  try {
    return process.kill(pid, 0) && state !== 'Z' ? `${pid} ${fields[18] ?? ''}` : undefined;
  } catch {
    return undefined;
  }
}

function tryLink(from: string, to: string): boolean {
  try {
    return (linkSync(from, to), true);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    return false;
  }
}

/** Takes the lock at `path` for as long as the process `pid` lives. If a living one has it, returns that one's pid. */
export function claimFor(pid: number, path: string): number | undefined {
  const claim = `${path}.${process.pid}`;
  writeFileSync(claim, identityOf(pid) ?? String(pid));
  try {
    while (!tryLink(claim, path)) {
      const owner = readWhole(path);
      if (owner !== undefined && identityOf(parseInt(owner)) === owner) return parseInt(owner);
      if (owner !== undefined && readWhole(path) === owner) rmSync(path, { force: true });
    }
    return undefined;
  } finally {
    rmSync(claim);
  }
}

/** Returns the function that gives it back. */
export function lockFolder(dir: string): () => void {
  const path = join(privateFolder('locks'), hashOf(dir));
  for (let waited = 0, owner; (owner = claimFor(process.pid, path)) !== undefined; waited += POLL_MS) {
    if (waited > PATIENCE_MS)
      throw new StartError(`pid ${owner} is still applying a package to ${dir}. Let it end, or stop it.`);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, POLL_MS);
  }
  return () => rmSync(path, { force: true });
}
