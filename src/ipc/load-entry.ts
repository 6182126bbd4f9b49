// Loads the parts of moult that a program needs only later.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buildIn } from '../store/build.js';
import { INSTALLED_FOLDER, OWN_BUILD, OWN_FOLDER } from '../store/own-folder.js';
import { type EntryName, entryPath } from './entries.js';

const loaded = new Map<string, unknown>();

/**
 * A `dist` folder that holds the running build. That is usually the copy in moult's home. If the home has been cleaned,
 * or the program may no longer read it, the installation is used as long as it has not changed.
 */
export function findOwnFolder(): string | undefined {
  return [OWN_FOLDER, INSTALLED_FOLDER].find((folder) => buildIn(folder) === OWN_BUILD);
}

export function ownFolder(): string {
  const folder = findOwnFolder();
  if (folder === undefined) throw new Error(`the files of moult in ${OWN_FOLDER} are gone or have been replaced`);
  return folder;
}

/** `name` is an entry, or the one library that a program's process loads. */
export function loadOwn<T>(name: EntryName | 'cjs-module-lexer'): T {
  if (!loaded.has(name)) {
    const folder = ownFolder();
    loaded.set(
      name,
      createRequire(join(folder, 'chunks/'))(name === 'cjs-module-lexer' ? name : entryPath(name, folder)),
    );
  }
  return loaded.get(name) as T;
}
