import { statSync } from 'node:fs';
import { usage } from './failure.js';
import { realPath } from '../source/location.js';

/** The real path of a folder that the user named. */
export function existingFolder(path: string, hint?: string): string {
  const real = path === '' ? undefined : realPath(path);
  if (real === undefined || !statSync(real).isDirectory()) throw usage(`\`${path}\` is not a folder`, hint);
  return real;
}
