// Finds mistyped `FILE#NAME` patterns. Such a pattern matches nothing, and so would look like a test that has passed.
import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** A warning for each pattern whose file is in none of the project folders, nor in their packages. */
export function unmatchedPatterns(patterns: string[], dirs: string[]): string[] {
  const isThere = (file: string): boolean =>
    file.includes('*') || dirs.some((dir) => ['', 'node_modules'].some((under) => existsSync(join(dir, under, file))));
  return patterns
    .filter((pattern) => pattern.includes('#') && !isThere(pattern.split('#')[0]))
    .map((pattern) => `\`${pattern}\` names no file of the project`);
}
