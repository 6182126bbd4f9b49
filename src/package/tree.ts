// The files of a release, and their hashes.
import { lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../client/failure.js';
import { POLICY } from '../source/project-files.js';
import { sha256 } from './keys.js';

/** The hash of a file, `link:` and the target of a symbolic link, or null if there is neither. */
export function stateAt(dir: string, path: string): string | null {
  try {
    const stats = lstatSync(join(dir, path));
    if (stats.isSymbolicLink()) return `link:${readlinkSync(join(dir, path))}`;
    return stats.isFile() ? sha256(readFileSync(join(dir, path))) : null;
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(codeOf(error) ?? '')) return null;
    throw error;
  }
}

type Hash = string & { readonly isHash: true };

export const isFile = (state: string | null): state is Hash => state !== null && !state.startsWith('link:');

export function treeHash(states: [path: string, state: string | null][]): string {
  return sha256(JSON.stringify(states.filter(([, state]) => state !== null).sort(([a], [b]) => (a < b ? -1 : 1))));
}

/**
 * Whether an update package may hold the path. Hidden files such as `.env`, and the policy file, belong to the host.
 * `node_modules/.pnpm` is an exception.
 */
export function isShippable(path: string): boolean {
  return path.toLowerCase() !== POLICY && !/(?:^|\/)\./.test(path.replace('node_modules/.pnpm', 'node_modules/pnpm'));
}

export function pathsIn(dir: string, isWanted: (path: string) => boolean, folder = ''): string[] {
  return readdirSync(join(dir, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = folder + entry.name;
    if (!isShippable(path) || !isWanted(path)) return [];
    return entry.isDirectory() ? pathsIn(dir, isWanted, `${path}/`) : path;
  });
}

export function foldersOf(path: string): string[] {
  return [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
}

export function actionOf({
  before,
  after,
}: {
  before: string | null;
  after: string | null;
}): 'added' | 'changed' | 'removed' {
  return before === null ? 'added' : after === null ? 'removed' : 'changed';
}
