// Copies a project for each test run, so that no test run sees what another has written.
import {
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { withTool } from '../instrument/tools.js';
import { readText } from '../source/decode.js';
import { isInside, realPath } from '../source/location.js';

const TEST_NAME =
  /(?:^|\/)(?:tests?|specs?|__tests__|e2e)\/|(?:^|[/._-])(?:test|spec)\.[cm]?[jt]sx?$|(?:^|\/)test-[^/]*$/;

function loadsTestRunner(text: string): boolean {
  if (!text.includes('node:test')) return false;
  return withTool('source/imports', ({ hasString }) => hasString(text, 'node:test'));
}

/** Whether the file is a test. `named` are the files that the test command names. */
export function isTest(name: string, text: string, named: string[]): boolean {
  return named.includes(name) || (!name.includes('node_modules/') && (TEST_NAME.test(name) || loadsTestRunner(text)));
}

/**
 * Lists the files under `dir`. A symbolic link or a `node_modules` folder is listed as one entry, and is not entered.
 */
export function namesIn(dir: string, folder = ''): string[] {
  return readdirSync(join(dir, folder), { withFileTypes: true }).flatMap((entry) => {
    const name = folder + entry.name;
    if (/^\.(?:git|moult.*)$/.test(entry.name) || entry.isSocket() || entry.isFIFO()) return [];
    return entry.isDirectory() && entry.name !== 'node_modules' ? namesIn(dir, `${name}/`) : name;
  });
}

/** Copies one entry of `namesIn`. A `node_modules` folder is linked instead of copied. */
function place(from: string, to: string, name: string): void {
  const source = join(from, name);
  const target = join(to, name);
  const stats = lstatSync(join(from, name));
  mkdirSync(dirname(target), { recursive: true });
  rmSync(target, { force: true, recursive: true });
  if (stats.isFile()) return cpSync(source, target);
  const isInner =
    stats.isSymbolicLink() &&
    isInside(from, resolve(dirname(source), readlinkSync(source))) &&
    !readlinkSync(source).startsWith('/');
  symlinkSync(isInner ? readlinkSync(source) : (realPath(source) ?? source), target);
}

export function copyProject(from: string, to: string, isWanted: (name: string) => boolean = () => true): void {
  mkdirSync(to, { recursive: true });
  for (const name of namesIn(from).filter(isWanted)) place(from, to, name);
}

export function testsIn(dir: string, named: string[]): Set<string> {
  return new Set(
    namesIn(dir).filter((name) =>
      isTest(name, /\.[cm]?[jt]sx?$/.test(name) ? (readText(join(dir, name)) ?? '') : '', named),
    ),
  );
}

export function isSame(a: string, b: string): boolean {
  if (!existsSync(a) || !existsSync(b)) return false;
  return lstatSync(a).isFile() && lstatSync(b).isFile()
    ? readFileSync(a).equals(readFileSync(b))
    : realPath(a) === realPath(b);
}

/** Makes the changes from one version to another in `dir`, as `git pull` would. What the test run has written stays. */
export function pull(dir: string, from: string, to: string): void {
  const names = new Set(namesIn(to));
  for (const name of namesIn(from)) if (!names.has(name)) rmSync(join(dir, name), { force: true, recursive: true });
  for (const name of names)
    if (!isSame(join(from, name), join(to, name)) && !isSame(join(dir, name), join(to, name))) place(to, dir, name);
}
