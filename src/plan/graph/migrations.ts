// What migrations mean for the module graph: each is loaded for one update only, and may say that a file has moved.
import { resolve } from 'node:path';
import type { ModuleFile } from '../../model/program.js';
import { linksOf } from '../../source/links.js';
import { realFile } from '../../source/location.js';
import { outlineOf, UnsupportedScript } from '../../source/outline/outline.js';
import type { Outline } from '../../source/outline/parts.js';
import { readMigration, splitName } from '../state/migration-text.js';
import type { Disk } from './disk.js';
import type { RunningModules } from './running-modules.js';
import { placeOf } from './types.js';

/** The renames that a migration lists. If it cannot be read there are none, and a later check reports the file. */
function renamesIn(path: string, disk: Disk): [string, string][] {
  const { script, stored } = disk.read(path, undefined, undefined);
  try {
    const outline = outlineOf(script, { format: stored.format as Outline['format'], project: true });
    const read = readMigration(path, outline, () => ({ file: path, line: 1 }));
    return 'renames' in read ? read.renames : [];
  } catch (error) {
    if (error instanceof UnsupportedScript || error instanceof RangeError) return [];
    throw error;
  }
}

/** The running module that each renamed file replaces, by the file's `placeOf` key. */
export function renamedFiles(migrations: string[], disk: Disk, modules: RunningModules): Map<string, ModuleFile> {
  const byName = new Map<string, ModuleFile>();
  for (const [from, to] of migrations.flatMap((path) => renamesIn(path, disk)).map((pair) => pair.map(splitName))) {
    const old = from.name === undefined ? (byName.get(from.file) ?? modules.named(from.file)[0]) : undefined;
    if (old) byName.set(to.file, old);
  }
  const paths = [...byName].map(([name, old]) => [realFile(resolve(modules.dir, name)), old] as const);
  return new Map(paths.flatMap(([path, old]) => (path === undefined ? [] : [[placeOf({ path }), old]])));
}

/** Marks the migrations, and the modules that only they import. */
export function markTransient(files: ModuleFile[], migrations: string[]): void {
  const byId = new Map(files.map((file) => [file.id, file]));
  const lasting = new Set(files.filter(({ root, path }) => root && !migrations.includes(path)));
  // The loop also visits the files that it adds.
  for (const file of lasting) {
    for (const [, id] of linksOf(file)) {
      const linked = byId.get(id);
      if (linked) lasting.add(linked);
    }
  }
  for (const file of migrations.length > 0 ? files : []) if (!lasting.has(file)) file.transient = true;
}
