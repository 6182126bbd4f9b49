// Loads a subject: a folder with the program in `base/`, and a `probe.mjs` that knows how to use it.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { run } from '../support/command.mjs';
import { CHECKOUT, writeFiles } from '../support/scratch.mjs';

const OWN = fileURLToPath(new URL('subjects', import.meta.url));

export const OWN_SUBJECTS = readdirSync(OWN)
  .toSorted()
  .map((name) => join(OWN, name));

function readTree(dir, prefix = '') {
  return readdirSync(dir, { withFileTypes: true }).flatMap((entry) => {
    const path = join(dir, entry.name);
    if (['node_modules', '.git', 'README.md'].includes(entry.name)) return [];
    return entry.isDirectory()
      ? readTree(path, `${prefix}${entry.name}/`)
      : [[prefix + entry.name, readFileSync(path, 'utf8')]];
  });
}

/** The install is kept for the next run. */
async function install(manifest) {
  const dir = join(tmpdir(), `moult-fuzz-${createHash('sha1').update(manifest).digest('hex').slice(0, 8)}`);
  if (!existsSync(join(dir, 'package-lock.json'))) {
    writeFiles(dir, { 'package.json': manifest });
    const { code, text } = await run(dir, 'npm', ['install', '--prefer-offline', '--no-audit', '--no-fund']);
    assert.equal(code, 0, text);
  }
  return join(dir, 'node_modules');
}

/** The `node_modules` that the program uses. The repository's own subjects use the checkout's. */
function packagesOf(folder, base, manifest = '{}') {
  if (!JSON.parse(manifest).dependencies) return undefined;
  if (OWN_SUBJECTS.includes(folder)) return join(CHECKOUT, 'node_modules');
  return existsSync(join(base, 'node_modules')) ? join(base, 'node_modules') : install(manifest);
}

export async function loadSubject(path) {
  const folder = resolve(path);
  const probe = await import(pathToFileURL(join(folder, 'probe.mjs')));
  const base = resolve(folder, probe.base ?? 'base');
  const files = Object.fromEntries(readTree(base));
  const packages = await packagesOf(folder, base, files['package.json']);
  return { name: basename(folder), folder, probe, files, packages };
}
