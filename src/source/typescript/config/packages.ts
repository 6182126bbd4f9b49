// Finds what package.json files say a specifier means. Node's resolver is no help: it fails if the file is not built
// yet.
import { basename, dirname, join } from 'node:path';
import { readText } from '../../decode.js';
import { foldersAbove, packageOf, realPath } from '../../location.js';
import { memoized } from '../memo.js';

export type PackageJson = Partial<Record<string, unknown>>;

export interface PackageFolder {
  root: string;
  manifest: PackageJson;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export const manifestIn = memoized((folder): PackageJson | undefined => {
  const text = readText(join(folder, 'package.json'));
  if (text === undefined) return undefined;
  try {
    const manifest: unknown = JSON.parse(text);
    return isRecord(manifest) ? manifest : {};
  } catch {
    // Node and the planner report an invalid package.json, so here it counts as empty.
    return {};
  }
});

/** The package that a folder is part of. */
const packageAround = memoized((folder): PackageFolder | undefined => {
  if (basename(folder) === 'node_modules') return undefined;
  const manifest = manifestIn(folder);
  if (manifest) return { root: folder, manifest };
  return dirname(folder) === folder ? undefined : packageAround(dirname(folder));
});

const realFolder = memoized(realPath);

export function installedPackage(name: string, importer: string): PackageFolder | undefined {
  for (const folder of foldersAbove(importer)) {
    const modules = realFolder(join(folder, 'node_modules'));
    const root = modules && realFolder(join(modules, name));
    if (root) return { root, manifest: manifestIn(root) ?? {} };
  }
  return undefined;
}

/** The package whose `imports`, `exports` or files answer a specifier that is no path. */
export function packageFor(specifier: string, importer: string): PackageFolder | undefined {
  const own = packageAround(dirname(importer));
  const name = packageOf(specifier);
  if (specifier.startsWith('#') || (own?.manifest.name === name && own.manifest.exports)) return own;
  return installedPackage(name, importer);
}

/** The entry of a table such as `exports` or `paths` that fits a key best, and what its `*` stands for. */
export function bestMatch<T>(key: string, table: Record<string, T>): { value: T; star: string } | undefined {
  if (Object.hasOwn(table, key)) return { value: table[key], star: '*' };
  const [best] = Object.keys(table)
    .map((pattern) => pattern.split('*'))
    .filter(([head, tail]) => tail !== undefined && key.startsWith(head) && key.slice(head.length).endsWith(tail))
    .sort((a, b) => b[0].length - a[0].length || b[1].length - a[1].length);
  return best && { value: table[best.join('*')], star: key.slice(best[0].length, key.length - best[1].length) };
}

/** The targets whose conditions are met, in order. A `null` among them blocks those after it. */
function targetsOf(value: unknown, conditions: string[]): (string | null)[] {
  if (Array.isArray(value)) return value.flatMap((each) => targetsOf(each, conditions));
  if (!isRecord(value)) return [typeof value === 'string' ? value : null];
  const met = Object.keys(value).filter((key) => key === 'default' || conditions.includes(key));
  return met.flatMap((key) => targetsOf(value[key], conditions));
}

function mapped(key: string, table: unknown, conditions: string[]): string[] {
  const match = isRecord(table) ? bestMatch(key, table) : undefined;
  const targets: string[] = [];
  for (const target of match ? targetsOf(match.value, conditions) : []) {
    if (target === null) break;
    targets.push(target.replaceAll('*', () => match?.star ?? ''));
  }
  return targets;
}

/** The part of a specifier after the package's name, as in `.` or `./sub`. */
export function subpathOf(specifier: string): string {
  return `.${specifier.slice(packageOf(specifier).length)}`;
}

/**
 * The targets that `imports` or `exports` give a specifier, best first, or nothing if the package has no such map.
 * Each is a path or, for `imports`, the specifier of another package.
 */
export function mappedTargets(specifier: string, found: PackageFolder, conditions: string[]): string[] | undefined {
  const { imports, exports } = found.manifest;
  const absolute = (target: string): string => (target.startsWith('./') ? join(found.root, target) : target);
  if (specifier.startsWith('#')) return mapped(specifier, imports, conditions).map(absolute);
  if (exports === undefined || exports === null) return undefined;
  const hasSubpaths = isRecord(exports) && Object.keys(exports).some((key) => key.startsWith('.'));
  return mapped(subpathOf(specifier), hasSubpaths ? exports : { '.': exports }, conditions).map(absolute);
}

/** The paths that fields such as `main` name in a folder's package.json. */
export function entriesIn(folder: string, fields: string[]): string[] {
  const names = fields.map((field) => manifestIn(folder)?.[field]);
  return names.flatMap((name) => (typeof name === 'string' && name !== '' ? join(folder, name) : []));
}
