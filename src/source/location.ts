// Helpers for paths: which package or project a file belongs to, and what its module is called.
import { realpathSync, statSync } from 'node:fs';
import { dirname, isAbsolute, relative, sep } from 'node:path';

const PACKAGES = `${sep}node_modules${sep}`;

export function isTypescript(path: string): boolean {
  return /\.(?:[cm]?ts|tsx)$/.test(path);
}

export function isRelative(specifier: string): boolean {
  return /^\.\.?(?:[/\\]|$)/.test(specifier);
}

/** Whether the path is inside a `node_modules` folder. */
export function isPackaged(path: string): boolean {
  return path.includes(PACKAGES);
}

/** The real path of a file, or nothing if there is no file. */
export function realFile(path: string): string | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ? realpathSync.native(path) : undefined;
  } catch {
    return undefined;
  }
}

/** Where a file belongs, whatever the layout on disk. */
export interface FileLocation {
  name: string;
  project: boolean;
  /** The name of the package as it is installed. Empty in the project. */
  owner: string;
  /** The folder of the package or the project. */
  root: string;
}

const withSlashes = (path: string): string => (sep === '/' ? path : path.replaceAll(sep, '/'));

function nameIn(dir: string, path: string): string {
  return withSlashes(path.startsWith(dir + sep) ? path.slice(dir.length + 1) : relative(dir, path));
}

export function locate(path: string, dir: string): FileLocation {
  const at = path.lastIndexOf(PACKAGES);
  // A project may itself be installed as a package, so a `node_modules` above the project's folder does not count.
  const inProject = at < 0 || (at < dir.length && path.startsWith(dir + sep));
  if (inProject) return { name: nameIn(dir, path), project: true, owner: '', root: dir };
  const start = at + PACKAGES.length;
  const name = withSlashes(path.slice(start));
  const owner = packageOf(name);
  return { name, project: false, owner, root: path.slice(0, start + owner.length) };
}

/** The package's name in a specifier: `@scope/a` for `@scope/a/lib/b.js`. */
export function packageOf(name: string): string {
  return name.split('/', name.startsWith('@') ? 2 : 1).join('/');
}

/** An id for a new module. It depends only on its arguments, so the command and the program agree on it. */
export function freshId(dir: string, path: string, query: string, taken: (id: string) => boolean): string {
  const base = nameIn(dir, path) + query;
  let id = base;
  for (let count = 2; taken(id); count += 1) id = `${base}~${count}`;
  return id;
}

export function* foldersAbove(path: string): Generator<string> {
  for (let folder = dirname(path), last = ''; folder !== last; last = folder, folder = dirname(folder)) yield folder;
}

/** Whether `path` is `folder` or lies inside it. */
export function isInside(folder: string, path: string): boolean {
  const relativePath = relative(folder, path);
  return relativePath !== '..' && !relativePath.startsWith(`..${sep}`) && !isAbsolute(relativePath);
}

export function realPath(path: string): string | undefined {
  try {
    return realpathSync(path);
  } catch {
    return undefined;
  }
}
