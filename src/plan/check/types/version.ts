// One version of a project, as the files that the compiler is to see.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Program } from '../../../model/program.js';
import { readText } from '../../../source/decode.js';
import { isTypescript } from '../../../source/location.js';
import { get } from '../../../store/contents.js';

export interface CheckedVersion {
  dir: string;
  /** The store key of each file that takes the place of what is on disk, by path. */
  stored: Map<string, string>;
  /** Files on disk that the version does not have. */
  hidden: Set<string>;
  /** The project's TypeScript modules, and the migrations that are about to run. */
  modules: string[];
}

function versionIn(dir: string, { files, typed = {} }: Program, modules: string[], hidden: string[]): CheckedVersion {
  const own = files.filter(({ project, format }) => project && format !== 'addon');
  const keys = [...Object.entries(typed), ...own.map(({ name, hash }) => [name, hash])];
  const pathOf = (name: string): string => resolve(dir, name);
  const stored = new Map(keys.map(([name, key]) => [pathOf(name), key]));
  return {
    dir,
    stored,
    hidden: new Set(hidden.map(pathOf).filter((path) => !stored.has(path))),
    modules: [...new Set(modules.map(pathOf))],
  };
}

export function nextVersion(target: Program): CheckedVersion {
  const modules = target.files.filter(
    ({ project, path, root, transient }) => project && (isTypescript(path) || (root && transient)),
  );
  const names = modules.map(({ name }) => name);
  return versionIn(target.dir, target, names, []);
}

/**
 * The running version is checked in its own folder, which has the dependencies that it was written for. If that folder
 * is gone, the target's is used.
 */
export function runningVersion(running: Program, target: Program): CheckedVersion {
  const modules = running.files.filter(({ project, path, transient }) => project && isTypescript(path) && !transient);
  const names = modules.map(({ name }) => name);
  const later = running.typed ? Object.keys(target.typed ?? {}) : [];
  return versionIn(existsSync(running.dir) ? running.dir : target.dir, running, names, later);
}

export function textIn({ stored, hidden }: CheckedVersion, path: string): string | undefined {
  if (hidden.has(path)) return undefined;
  const key = stored.get(path);
  return (key === undefined ? undefined : get(key)) ?? readText(path);
}

export function existsIn({ stored, hidden }: CheckedVersion, path: string): boolean {
  return stored.has(path) || (!hidden.has(path) && existsSync(path));
}
