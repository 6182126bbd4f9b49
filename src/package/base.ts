// Checks that a host has the release that an update package starts from (its base), and that applying it gives the
// release that it names (its target).
import type { PackageManifest } from './contents.js';
import type { Applied } from './journal.js';
import { Rejection } from './rejection.js';
import { foldersOf, stateAt, treeHash } from './tree.js';

const BASE_HINT = 'pack from the release that this host has, or apply the packages in between';

export const shortState = (state: string | null): string => state?.slice(0, 8) ?? '';

export function hashesOf(
  kept: [string, string | null][],
  changes: PackageManifest['changes'],
): Pick<PackageManifest, 'base' | 'target'> {
  const hashOf = (key: 'before' | 'after'): string =>
    treeHash([...kept, ...changes.map((each): [string, string | null] => [each.path, each[key]])]);
  return { base: hashOf('before'), target: hashOf('after') };
}

const statesOf = (dir: string, kept: PackageManifest['kept']): [string, string | null][] =>
  kept.map(([path]) => [path, stateAt(dir, path)]);

/** Whether the folder has the very release that the update package leads to. */
export function isAtTarget(dir: string, { kept, changes, target }: PackageManifest): boolean {
  if (changes.some(({ path, after }) => stateAt(dir, path) !== after)) return false;
  return hashesOf(statesOf(dir, kept), changes).target === target;
}

export function checkBase(dir: string, { kept, changes, base, target }: PackageManifest): void {
  const removed = new Set(changes.flatMap(({ path, after }) => (after === null ? path : [])));
  const found = statesOf(dir, kept);
  // A file that is reached through a link which the update package removes counts as absent.
  const present = (path: string): string | null =>
    foldersOf(path).some((each) => removed.has(each)) ? null : stateAt(dir, path);
  const differing = [
    ...changes.filter(({ path, before }) => present(path) !== before).map(({ path }) => path),
    ...found.filter(([, state], index) => shortState(state) !== kept[index][1]).map(([path]) => path),
  ];
  const rebuilt = hashesOf(found, changes);
  if (differing.length > 0 || rebuilt.base !== base) {
    const which =
      differing.length > 0
        ? `${differing.slice(0, 5).join(', ')}${differing.length > 5 ? ` and ${differing.length - 5} more` : ''}`
        : 'a file';
    throw new Rejection(
      'wrong-base',
      `the package is for another release than this host has: it differs in ${which}`,
      BASE_HINT,
      differing[0],
    );
  }
  if (rebuilt.target !== target)
    throw new Rejection(
      'package-format',
      'the package does not make the release that it names',
      'make it with `moult pack`',
    );
}

/**
 * Refuses an update package that was applied before, or whose `--serial` is not higher than the last one here. An
 * update package that was rolled back may be applied again.
 */
export function checkNotReplayed(id: string, { serial }: PackageManifest, { packages }: Applied): void {
  const hint = 'pack a new one with a higher `--serial`, or use `--accept package-replayed`';
  const latest = packages.findLast((each) => each.serial !== undefined)?.serial;
  if (packages.some((each) => each.id === id))
    throw new Rejection('package-replayed', 'this package has been applied here before', hint);
  if (latest !== undefined && (serial ?? -Infinity) <= latest)
    throw new Rejection(
      'package-replayed',
      `the package has ${serial === undefined ? 'no serial' : `the serial ${serial}`}, and this host has had ${latest}`,
      hint,
    );
}
