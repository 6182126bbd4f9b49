// Finds and caches the package.json that governs a file.
import { basename, dirname, join } from 'node:path';
import { messageOf } from '../base/errors.js';
import { readText } from './decode.js';
import { forgetDisk, memoized } from './typescript/memo.js';

/** The nearest package.json and its `type`. Empty if there is none. */
export interface PackageScope {
  path?: string;
  type?: string;
  /** Why the package.json cannot be parsed. */
  invalid?: string;
}

function readScope(folder: string): PackageScope | undefined {
  const path = join(folder, 'package.json');
  const text = readText(path);
  if (text === undefined) return undefined;
  try {
    return { path, type: (JSON.parse(text) as PackageScope).type };
  } catch (error) {
    return { path, invalid: messageOf(error) };
  }
}

const scopeOf = memoized((folder): PackageScope => {
  // A package never takes its settings from the project that installed it.
  if (basename(folder) === 'node_modules') return {};
  return readScope(folder) ?? (dirname(folder) === folder ? {} : scopeOf(dirname(folder)));
});

/** The package.json that governs a file. */
export function packageScope(path: string): PackageScope {
  return scopeOf(dirname(path));
}

/** Call this when the disk may have changed. */
export function forgetSettings(): void {
  forgetDisk();
}
