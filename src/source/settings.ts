import { basename, dirname, join } from 'node:path';
import { readText } from './decode.js';
import { readTsconfig, type Tsconfig } from './typescript/tsconfig.js';

export interface PackageScope {
  path?: string;
  type?: string;
  /** Why the package.json cannot be parsed. */
  invalid?: string;
}

const scopes = new Map<string, PackageScope>();
const tsconfigs = new Map<string, Tsconfig>();

function nearest<T extends object>(
  known: Map<string, T>,
  folder: string,
  read: (folder: string) => T | undefined,
  none: T,
): T {
  let found = known.get(folder);
  if (found) return found;
  const parent = dirname(folder);
  // A package never takes its settings from the project that installed it.
  if (basename(folder) === 'node_modules') found = none;
  else found = read(folder) ?? (parent === folder ? none : nearest(known, parent, read, none));
  known.set(folder, found);
  return found;
}

function readScope(folder: string): PackageScope | undefined {
  const path = join(folder, 'package.json');
  const text = readText(path);
  if (text === undefined) return undefined;
  try {
    return { path, type: (JSON.parse(text) as PackageScope).type };
  } catch (error) {
    return { path, invalid: (error as Error).message };
  }
}

/** The package.json that governs a file. */
export function packageScope(path: string): PackageScope {
  return nearest(scopes, dirname(path), readScope, {});
}

/** The compiler options that govern a file. */
export function tsconfigOf(path: string): Tsconfig {
  return nearest(tsconfigs, dirname(path), (folder) => readTsconfig(join(folder, 'tsconfig.json')), {});
}

/** Call this when the disk may have changed. */
export function forgetSettings(): void {
  scopes.clear();
  tsconfigs.clear();
}
