// Lists the files of a project that its program may never load: migrations, and TypeScript sources and settings.
import { type Dirent, readdirSync } from 'node:fs';
import { join } from 'node:path';

export const MIGRATIONS = 'moult';
export const POLICY = `${MIGRATIONS}/policy.json`;
/** The search stops after this many files and folders. */
const MAX_ENTRIES = 50_000;

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch {
    return [];
  }
}

/**
 * The migrations, in the order in which they run. Files whose names begin with `_` or `.` are shared code, and skipped.
 */
export function migrationNames(dir: string): string[] {
  const files = entriesOf(join(dir, MIGRATIONS)).filter((entry) => !entry.isDirectory());
  const names = files.map(({ name }) => name).filter((name) => /^[^._].*(?<!\.d|\.test)\.[cm]?[jt]s$/s.test(name));
  return names.map((name) => `${MIGRATIONS}/${name}`);
}

/** The project's TypeScript sources, declaration files and tsconfig files, by their paths from `dir`. */
export function typescriptNames(dir: string): string[] {
  const folders: string[] = [''];
  const found: string[] = [];
  let budget = MAX_ENTRIES;
  for (const folder of folders) {
    for (const entry of budget > 0 ? entriesOf(join(dir, folder)) : []) {
      budget -= 1;
      if (entry.name.startsWith('.') || entry.name === 'node_modules') continue;
      if (entry.isDirectory()) folders.push(`${folder}${entry.name}/`);
      else if (entry.isFile() && /\.(?:[cm]?ts|tsx)$|^tsconfig.*\.json$/.test(entry.name))
        found.push(folder + entry.name);
    }
  }
  return found;
}
