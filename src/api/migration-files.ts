// Names and writes the files of a new migration.
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CommandError, messageOf } from '../client/failure.js';
import { MIGRATIONS, migrationNames } from '../source/project-files.js';

export const SHAPES = `${MIGRATIONS}/_shapes`;

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/**
 * The file name without its extension, such as `0003-add-roles`. Its number also follows those in `done`, the
 * migrations that the program has run.
 */
export function freeStem(dir: string, name: string, done: string[]): string {
  const bare = (path: string): string => path.slice(MIGRATIONS.length + 1);
  const existing = migrationNames(dir).find((path) => bare(path).replace(/^\d+-|\.\w+$/g, '') === name);
  if (existing) throw new CommandError('not-written', `${existing} exists already`, 'edit, rename or delete it');
  const taken = [...namesIn(join(dir, MIGRATIONS)), ...namesIn(join(dir, SHAPES)), ...done.map(bare)];
  const numbers = taken.flatMap((each) => /^\d+/.exec(each)?.[0] ?? []);
  const last = numbers.reduce((most, each) => (BigInt(each) > BigInt(most) ? each : most), '0000');
  // Migrations run in the order of their names, so the width has to stay.
  return `${String(BigInt(last) + 1n).padStart(last.length, '0')}-${name}`;
}

/** Writes both files or neither, and replaces none. */
export function writeAll(files: [path: string, text: string][]): void {
  const written: string[] = [];
  try {
    for (const [path, text] of files) {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text, { flag: 'wx' });
      written.push(path);
    }
  } catch (error) {
    for (const path of written) rmSync(path);
    const message = `cannot write the migration: ${messageOf(error)}`;
    throw new CommandError('not-written', message, `\`${MIGRATIONS}\` must be a folder that you can write to`);
  }
}
