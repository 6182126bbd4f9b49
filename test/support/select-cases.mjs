// Finds case files.
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { CHECKOUT } from './scratch.mjs';

export const CASES = join(CHECKOUT, 'test/cases');

function casesUnder(path) {
  if (!statSync(path).isDirectory()) return [path];
  const names = readdirSync(path, { recursive: true }).filter((name) => name.endsWith('.case'));
  return names.toSorted().map((name) => join(path, name));
}

function select(pattern) {
  if (existsSync(join(CASES, pattern))) return casesUnder(join(CASES, pattern));
  if (pattern.includes('/') && existsSync(pattern)) return casesUnder(resolve(pattern));
  const matches = casesUnder(CASES).filter((path) => path.slice(CASES.length).includes(pattern));
  if (matches.length === 0) throw new Error(`no case matches "${pattern}"`);
  return matches;
}

/** CI runs three of them, each on another Node. */
const SHARES = 4;

/** All the cases together take too long for `npm test`. It runs a share of those that `long.txt` does not name. */
function byDefault() {
  if (process.env.LONG) return casesUnder(CASES);
  const names = readFileSync(join(CASES, 'long.txt'), 'utf8').split('\n');
  const left = new Set(names.map((name) => join(CASES, name)));
  return casesUnder(CASES)
    .filter((path) => !left.has(path))
    .filter((_, index) => index % SHARES === Number(process.env.SHARE ?? 0));
}

/** Each pattern is a file, a folder or part of a case's name. */
export function selectCases(patterns) {
  return patterns.length === 0 ? byDefault() : [...new Set(patterns.flatMap(select))];
}
