// A mistyped `FILE#NAME` would match nothing, and so look like a test that has passed.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { printable } from '../base/text.js';

/** Warns of each pattern whose file is in none of the project folders, nor in their packages. */
export function warnOfStrays(patterns: string[], dirs: string[]): void {
  const isThere = (file: string): boolean =>
    file.includes('*') || dirs.some((dir) => ['', 'node_modules'].some((under) => existsSync(join(dir, under, file))));
  for (const pattern of patterns.filter((each) => each.includes('#') && !isThere(each.split('#')[0])))
    process.stderr.write(`warning: \`${printable(pattern)}\` names no file of the project\n`);
}
