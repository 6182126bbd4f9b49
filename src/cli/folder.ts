import { statSync } from 'node:fs';
import { realPath } from '../host/start-project.js';
import { usage } from '../client/failure.js';

/** The real path of a folder that the user named. */
export function existingFolder(path: string, hint?: string): string {
  const real = path === '' ? undefined : realPath(path);
  if (real === undefined || !statSync(real).isDirectory()) throw usage(`\`${path}\` is not a folder`, hint);
  return real;
}
