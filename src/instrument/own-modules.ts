// Loads the parts of moult that a program needs only later.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buildIn } from '../model/build.js';
import { INSTALLED_FOLDER, OWN_BUILD, OWN_FOLDER } from '../source/location.js';

const loaded = new Map<string, unknown>();

/**
 * A `dist` folder that has this very build. If the home has been cleaned, or the program has dropped the privileges to
 * read it, the installation serves for as long as it stays the same.
 */
export function findOwnFolder(): string | undefined {
  return [OWN_FOLDER, INSTALLED_FOLDER].find((folder) => buildIn(folder) === OWN_BUILD);
}

export function ownFolder(): string {
  const folder = findOwnFolder();
  if (folder === undefined) throw new Error(`the files of moult in ${OWN_FOLDER} are gone or have been replaced`);
  return folder;
}

/** `name` is a library, or a path as any folder of `dist` would give it, which `scripts/bundle.mjs` has to list. */
export function loadOwn<T>(name: string): T {
  if (!loaded.has(name)) loaded.set(name, createRequire(join(ownFolder(), 'chunks/'))(name));
  return loaded.get(name) as T;
}
