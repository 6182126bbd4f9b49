// Checks that no path in an update package leads outside the project.
import { lstatSync } from 'node:fs';
import { join, posix } from 'node:path';
import type { PackageManifest } from './contents.js';
import { Rejection } from './rejection.js';
import { foldersOf, isShippable } from './tree.js';

const MAX_PATH = 1024;

function unsafe(path: string, reason: string): Rejection {
  return new Rejection(
    'unsafe-path',
    `the path \`${path.slice(0, MAX_PATH)}\` ${reason}`,
    'a package may hold only files of the project; leave it out with `--exclude`',
  );
}

const leaves = (path: string): boolean => posix.isAbsolute(path) || posix.normalize(path).split('/')[0] === '..';

/** The checks that need only the manifest. */
export function checkPaths({ changes, kept }: PackageManifest): void {
  const paths = [...changes.map(({ path }) => path), ...kept.map(([path]) => path)];
  const staying = new Set([
    ...changes.flatMap(({ path, after }) => (after === null ? [] : path)),
    ...kept.map(([path]) => path),
  ]);
  const seen = new Set<string>();
  for (const path of paths) {
    if (leaves(path)) throw unsafe(path, 'leaves the project');
    if (path.length > MAX_PATH || /[\\\0]|\/$/.test(path) || posix.normalize(path) !== path)
      throw unsafe(path, 'is not in its plain form');
    if (!isShippable(path)) throw unsafe(path, "is the host's own");
    if (seen.size === seen.add(path).size) throw unsafe(path, 'is named twice');
    if (staying.has(path) && foldersOf(path).some((folder) => staying.has(folder)))
      throw unsafe(path, 'leads through a file or a link');
  }
  for (const { path, after } of changes) {
    const target = after?.startsWith('link:') ? after.slice(5) : undefined;
    if (target !== undefined && (posix.isAbsolute(target) || leaves(posix.join(posix.dirname(path), target))))
      throw unsafe(path, 'is a link that leaves the project');
  }
}

/** The checks on the host: no write may pass through a symbolic link, or replace anything but a file or a link. */
export function checkPlaces(dir: string, { changes }: PackageManifest): void {
  const removed = new Set(changes.flatMap(({ path, after }) => (after === null ? path : [])));
  const emptied = new Set([...removed].flatMap(foldersOf));
  for (const { path, before } of changes) {
    const isGoing = (part: string): boolean => before === null && removed.has(part);
    for (const part of [...foldersOf(path), path]) {
      const stats = lstatSync(join(dir, part), { throwIfNoEntry: false });
      if (!stats || isGoing(part)) break;
      if (part !== path && !stats.isDirectory())
        throw unsafe(path, `leads through \`${part}\`, which is no folder on this host`);
      if (part === path && !stats.isFile() && !stats.isSymbolicLink() && !emptied.has(path))
        throw unsafe(path, 'is no file on this host');
    }
  }
}
