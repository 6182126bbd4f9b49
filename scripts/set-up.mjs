// Brings a checkout, fresh or stale, to the point where its code can run. Needs no dependency itself.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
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

export function setUp() {
  install('.');
  runOrExit('npm', ['run', '--silent', 'build']);
}
