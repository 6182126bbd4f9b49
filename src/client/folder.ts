// Resolves the paths that the user has given.
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { realPath } from '../source/location.js';
import { usage } from './failure.js';

/** Without `cwd` the path stays as it is, so that a command also works from a folder that has been deleted. */
export function pathFrom(cwd: string | undefined, path: string): string {
  return cwd === undefined ? path : resolve(cwd, path);
}

/** The real path of a folder that the user named. */
export function existingFolder(path: string, { cwd, hint }: { cwd?: string; hint?: string } = {}): string {
  const real = path === '' ? undefined : realPath(pathFrom(cwd, path));
  if (real === undefined || !statSync(real).isDirectory()) throw usage(`\`${path}\` is not a folder`, hint);
  return real;
}
