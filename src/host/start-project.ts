// Finds a program's entry file and its project folder.
import { existsSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { flagState } from '../launcher/node-flags.js';
import { isInside, realPath } from '../source/location.js';
import { StartError } from '../store/home.js';

export interface Project {
  /** The real path of the entry. */
  entry: string;
  /** The real project folder. */
  dir: string;
  /** The project folder by the path it was given, which may later lead to another release. */
  source: string;
}

/** An absolute path that keeps the symbolic links that the shell went through, which `process.cwd()` has lost. */
export function asGiven(path: string): string {
  const absolute = resolve(path);
  const { PWD } = process.env;
  if (!PWD || !isAbsolute(PWD) || realPath(PWD) !== process.cwd()) return absolute;
  return isInside(process.cwd(), absolute) ? join(PWD, relative(process.cwd(), absolute)) : absolute;
}

function foldersAbove(path: string): string[] {
  const parent = dirname(path);
  return parent === path ? [] : [parent, ...foldersAbove(parent)];
}

function projectFolder(entry: string): string {
  const withPackage = foldersAbove(entry).find((folder) => existsSync(join(folder, 'package.json')));
  if (withPackage) return withPackage;
  // Services often start in `/`, which is nobody's project.
  const cwd = process.cwd();
  return isInside(cwd, entry) && dirname(cwd) !== cwd ? cwd : dirname(entry);
}

/** Refuses `--preserve-symlinks-main` with a symlinked entry, since Node would not name modules by their real paths. */
export function checkEntry(given: string): void {
  const path = resolve(given);
  if (!flagState('preserve-symlinks-main') || (realPath(path) ?? path) === path) return;
  throw new StartError(
    `moult cannot run under --preserve-symlinks-main when a symbolic link leads to the entry. Start Node without it, or give the real path, ${realPath(path)}.`,
  );
}

/** Finds the entry as `node PATH` would, and the project around it. Undefined if there is no such file. */
export function findProject(path: string): Project | undefined {
  let entry: string;
  try {
    entry = realpathSync(createRequire(import.meta.url).resolve(resolve(path)));
  } catch {
    return undefined;
  }
  const dir = projectFolder(entry);
  const given = asGiven(path);
  return { entry, dir, source: [given, ...foldersAbove(given)].find((folder) => realPath(folder) === dir) ?? dir };
}
