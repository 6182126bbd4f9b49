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

function isInstalled([folder, { version, optional }]) {
  const manifest = join(ROOT, folder, 'package.json');
  // Most optional packages are binaries for other platforms.
  return existsSync(manifest) ? readJson(manifest).version === version : optional;
}

export function setUp() {
  const locked = Object.entries(readJson(join(ROOT, 'package-lock.json')).packages).filter(([folder]) => folder);
  if (!locked.every(isInstalled)) {
    runOrExit('npm', ['ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']);
  }
  runOrExit('npm', ['run', '--silent', 'build']);
}
