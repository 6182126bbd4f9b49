import { dirname, extname, isAbsolute, join, resolve } from 'node:path';
import { isPackaged, isRelative, isTypescript, realFile } from '../location.js';
import { tsconfigOf } from '../settings.js';
import type { Tsconfig } from './tsconfig.js';

const SOURCES: Record<string, string[] | undefined> = {
  '.js': ['.ts', '.tsx'],
  '.jsx': ['.tsx'],
  '.mjs': ['.mts'],
  '.cjs': ['.cts'],
};

function candidates(path: string, folderOnly: boolean): string[] {
  // An old build may lie beside a project's sources, whereas a package that ships both means its build.
  const packaged = isPackaged(path);
  const extensions = packaged ? ['.js', '.ts', '.tsx', '.json'] : ['.ts', '.tsx', '.js', '.json'];
  const indexes = extensions.map((extension) => join(path, `index${extension}`));
  if (folderOnly) return indexes;
  const sources = SOURCES[extname(path)]?.map((extension) => path.replace(/\.\w+$/, extension)) ?? [];
  const named = packaged ? [path, ...sources] : [...sources, path];
  return [...named, ...extensions.map((extension) => path + extension), ...indexes];
}

/** The file that TypeScript means by a path, which may lack its extension or have that of the compiled file. */
export function probe(path: string, folderOnly = false): string | undefined {
  for (const candidate of candidates(path, folderOnly)) {
    const found = realFile(candidate);
    if (found) return found;
  }
  return undefined;
}

function substitutions(specifier: string, paths: Record<string, string[]>): string[] {
  if (Object.hasOwn(paths, specifier)) return paths[specifier];
  const [best] = Object.keys(paths)
    .map((pattern) => pattern.split('*'))
    .filter(
      ([head, tail]) => tail !== undefined && specifier.startsWith(head) && specifier.slice(head.length).endsWith(tail),
    )
    .sort(([a], [b]) => b.length - a.length);
  if (!best) return [];
  const middle = specifier.slice(best[0].length, specifier.length - best[1].length);
  return paths[best.join('*')].map((target) => target.replace('*', () => middle));
}

function aliases(specifier: string, { paths = {}, baseUrl, pathsBase = '' }: Tsconfig): string[] {
  const mapped = substitutions(specifier, paths).map((target) => resolve(baseUrl ?? pathsBase, target));
  return baseUrl ? [...mapped, join(baseUrl, specifier)] : mapped;
}

/**
 * What TypeScript's rules add to Node's. For a TypeScript importer they come first. For any other they come last and
 * find only TypeScript, so that a JavaScript program fails wherever it fails on plain Node.
 */
export function resolveTypescript(specifier: string, importer: string): string | undefined {
  if (isRelative(specifier) || isAbsolute(specifier)) {
    const found = probe(resolve(dirname(importer), specifier), /(?:^|\/)\.{0,2}$/.test(specifier));
    return found && (isTypescript(importer) || isTypescript(found)) ? found : undefined;
  }
  if (!isTypescript(importer)) return undefined;
  for (const path of aliases(specifier, tsconfigOf(importer))) {
    const found = probe(path);
    if (found && !/\.d\.[cm]?ts$/.test(found)) return found;
  }
  return undefined;
}
