// Finds case files.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { CHECKOUT } from './scratch.mjs';

export const CASES = join(CHECKOUT, 'test/cases');

export function casesUnder(path) {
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

/** Each pattern is a file, a folder or part of a case's name. */
export function selectCases(patterns) {
  return [...new Set(patterns.flatMap(select))];
}
