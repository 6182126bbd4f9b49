// Atomic and durable writes: no reader sees part of a file, and a power cut loses none that was reported as written.
import { chmodSync, mkdirSync, renameSync, rmdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { syncPath } from '../host/control/trust.js';
import { foldersOf } from './tree.js';

const draftOf = (path: string): string => join(dirname(path), `.${basename(path).slice(0, 200)}.moult`);

function replace(path: string, make: (draft: string) => void): void {
  mkdirSync(dirname(path), { recursive: true });
  rmSync(draftOf(path), { force: true });
  make(draftOf(path));
  renameSync(draftOf(path), path);
  syncPath(dirname(path));
}

export function putFile(path: string, content: string | Uint8Array, mode = 0o600): void {
  replace(path, (draft) => {
    writeFileSync(draft, content, { mode: 0o600, flag: 'wx' });
    syncPath(draft);
    chmodSync(draft, mode);
  });
}

export function putLink(path: string, target: string): void {
  replace(path, (draft) => symlinkSync(target, draft));
}

/**
 * Removes a file, and the folders that this leaves empty, since module resolution would stop at an empty package
 * folder.
 */
export function remove(dir: string, path: string, isThere: boolean): void {
  if (isThere) rmSync(join(dir, path));
  try {
    rmSync(draftOf(join(dir, path)), { force: true });
    for (const folder of foldersOf(path).toReversed()) rmdirSync(join(dir, folder));
  } catch {
    // The folder is not empty, so it stays, and so do those above it.
  }
}
