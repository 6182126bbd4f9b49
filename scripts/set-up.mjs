// Brings a checkout, fresh or stale, to the point where its code can run. Needs no dependency itself.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

/** Runs a command in the checkout, and ends this process if it fails. */
export function runOrExit(file, args, env) {
  const { status, error } = spawnSync(file, args, { cwd: ROOT, stdio: 'inherit', env: { ...process.env, ...env } });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

/** Installs what the lock file in a folder of the checkout names, unless that is there. */
export function install(folder) {
  const isInstalled = ([path, { version, optional }]) => {
    const manifest = join(ROOT, folder, path, 'package.json');
    // Most optional packages are binaries for other platforms.
    return existsSync(manifest) ? readJson(manifest).version === version : optional;
  };
  const locked = Object.entries(readJson(join(ROOT, folder, 'package-lock.json')).packages).filter(([path]) => path);
  if (locked.every(isInstalled)) return;
  runOrExit('npm', ['ci', '--prefix', folder, '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']);
}

const BUILD_INPUTS = [
  'src',
  'scripts/bundle.mjs',
  'scripts/built-ins',
  'package.json',
  'package-lock.json',
  'tsconfig.json',
];
const BUILD_OUTPUTS = ['build', 'dist'];
const BUILD_STAMP = join(ROOT, 'node_modules/.cache/moult-build-stamp');

function filesUnder(path) {
  if (!existsSync(path)) return [];
  if (!statSync(path).isDirectory()) return [path];
  const names = readdirSync(path).toSorted();
  return names.flatMap((name) => filesUnder(join(path, name)));
}

function hashOf(names) {
  const hash = createHash('sha256');
  for (const path of names.flatMap((name) => filesUnder(join(ROOT, name))))
    hash.update(path).update(readFileSync(path));
  return hash.digest('hex');
}

/** Builds, unless both the sources and the output are as the last build left them. */
function build() {
  const inputs = hashOf(BUILD_INPUTS);
  const stamp = () => `${inputs} ${hashOf(BUILD_OUTPUTS)}`;
  if (existsSync(BUILD_STAMP) && readFileSync(BUILD_STAMP, 'utf8') === stamp()) return;
  runOrExit('npm', ['run', '--silent', 'build']);
  mkdirSync(dirname(BUILD_STAMP), { recursive: true });
  writeFileSync(BUILD_STAMP, stamp());
}

export function setUp() {
  install('.');
  build();
}
