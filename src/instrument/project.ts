// Records the files of a project that are not modules, but that an update needs: migrations and TypeScript sources.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Program } from '../model/program.js';
import { readText } from '../source/decode.js';
import { migrationNames, typescriptNames } from '../source/project-files.js';
import { put } from '../store/contents.js';

/** The project's stored TypeScript files, and the migrations that it had at its start. */
export type ProjectNotes = Pick<Program, 'typed' | 'migrated'>;

/** A larger `.ts` file is most likely an MPEG video stream. */
const MAX_BYTES = 8 << 20;

/**
 * Puts the project's TypeScript files into the store, since an update needs their old texts after the disk has changed.
 */
export function storeTypescript(dir: string): Record<string, string> {
  const fits = (name: string): boolean =>
    (statSync(join(dir, name), { throwIfNoEntry: false })?.size ?? Infinity) <= MAX_BYTES;
  return Object.fromEntries(
    typescriptNames(dir)
      .filter(fits)
      .map((name) => [name, put(readText(join(dir, name)) ?? '')]),
  );
}

/** The `ProjectNotes` of a program that has just started. `isTyped` says whether it has TypeScript modules. */
export function notesAtStart(dir: string, isTyped: boolean): ProjectNotes {
  return { migrated: migrationNames(dir), ...(isTyped && { typed: storeTypescript(dir) }) };
}
