// A lock file that lets one process at a time change a project's files.
import { linkSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../client/failure.js';
import { hashOf, readWhole } from '../store/contents.js';
import { privateFolder, StartError } from '../store/home.js';

const PATIENCE_MS = 600_000;
const POLL_MS = 25;

/** The pid with the process's start time. A pid alone may be reused, most of all in a container. */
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
    if (codeOf(error) !== 'EEXIST') throw error;
    return false;
  }
}

/**
 * Takes the lock at `path` for as long as the process `pid` lives. If a live process holds it, returns the holder's
 * pid.
 */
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

/** Returns the function that unlocks the folder, or nothing if it is locked. Throws once the wait has been too long. */
function tryLock(dir: string, waitedMs: number): (() => void) | undefined {
  const path = join(privateFolder('locks'), hashOf(dir));
  const owner = claimFor(process.pid, path);
  if (owner === undefined) return () => rmSync(path, { force: true });
  if (waitedMs <= PATIENCE_MS) return undefined;
  throw new StartError(`pid ${owner} is still applying a package to ${dir}. Let it end, or stop it.`);
}

/**
 * Waits for the lock by blocking the thread, for use before a program loads. Returns the function that unlocks the
 * folder.
 */
export function lockFolderSync(dir: string): () => void {
  for (let waited = 0; ; waited += POLL_MS) {
    const unlock = tryLock(dir, waited);
    if (unlock) return unlock;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, POLL_MS);
  }
}

/**
 * Waits for the lock without blocking, since the holder may be another call in this process. Resolves to the function
 * that unlocks the folder, or to undefined if `signal` aborts the wait.
 */
export async function lockFolder(dir: string, signal?: AbortSignal): Promise<(() => void) | undefined> {
  for (let waited = 0; ; waited += POLL_MS) {
    const unlock = tryLock(dir, waited);
    if (unlock || signal?.aborted) return unlock;
    await sleep(POLL_MS);
  }
}
