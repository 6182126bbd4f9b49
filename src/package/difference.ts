// Compares two releases: which files an update package has to ship, and which code must be on the host already.
import { lstatSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Program } from '../model/program.js';
import { migrationNames } from '../source/project-files.js';
import { hashesOf, shortState } from './base.js';
import type { PackageContents, FileChange } from './contents.js';
import { checkSize, MAX_CONTENTS } from './envelope.js';
import { checkPaths } from './paths.js';
import { Rejection } from './rejection.js';
import { foldersOf, isFile, pathsIn, stateAt } from './tree.js';

/** The paths of the modules, the settings that decide how they load, and the migrations. */
function codeOf({ dir, files }: Program): string[] {
  const modules = files.map(({ path }) => relative(dir, path));
  const folders = new Set(['', ...modules.flatMap(foldersOf)]);
  const settings = [...folders].flatMap((folder) =>
    ['package.json', 'tsconfig.json'].map((name) => join(folder, name)),
  );
  return [...modules, ...settings, ...migrationNames(dir)];
}

function contentOf(dir: string, changes: FileChange[]): PackageContents['files'] {
  const written = changes.flatMap(({ path, after }) => (isFile(after) ? { path, hash: after } : []));
  checkSize(
    written.reduce((sum, { path }) => sum + lstatSync(join(dir, path)).size, 0),
    MAX_CONTENTS,
    'the changed files take',
  );
  return new Map(written.map(({ path, hash }) => [hash, readFileSync(join(dir, path))]));
}

/**
 * Rejects a changed module that cannot be shipped, since the host would be left with other code than the new release.
 */
function checkReach(old: Program, next: Program, shipped: Set<string>): void {
  const known = new Set(old.files.map(({ hash }) => hash));
  const missed = next.files.find(({ hash, path }) => !known.has(hash) && !shipped.has(relative(next.dir, path)));
  if (missed)
    throw new Rejection(
      'unsafe-path',
      'this module has changed, but is hidden, excluded or outside the folder',
      'pack a folder that holds all of the program',
      relative(next.dir, missed.path),
    );
}

export function differenceOf(
  old: Program,
  next: Program,
  isWanted: (path: string) => boolean,
): Omit<PackageContents, 'certificate'> {
  const [before, after] = [old, next].map(
    ({ dir }) => new Map(pathsIn(dir, isWanted).map((path) => [path, stateAt(dir, path)])),
  );
  const paths = [...new Set([...before.keys(), ...after.keys()])].sort();
  const changes = paths.flatMap((path): FileChange[] => {
    const change = { path, before: before.get(path) ?? null, after: after.get(path) ?? null };
    const isExecutable = isFile(change.after) && lstatSync(join(next.dir, path)).mode & 0o100;
    return change.before === change.after ? [] : [{ ...change, ...(isExecutable && { executable: true }) }];
  });
  const code = new Set([old, next].flatMap(codeOf));
  const kept = [...before]
    .filter(([path, state]) => code.has(path) && state === after.get(path))
    .sort(([a], [b]) => (a < b ? -1 : 1));
  const migrations = migrationNames(next.dir).filter((name) => !before.has(name));
  const manifest = {
    ...hashesOf(kept, changes),
    migrations,
    changes,
    kept: kept.map(([path, state]): [string, string] => [path, shortState(state)]),
  };
  checkReach(old, next, new Set(after.keys()));
  checkPaths(manifest);
  return { manifest, files: contentOf(next.dir, changes) };
}
