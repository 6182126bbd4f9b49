// Temporary project folders.
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { shareCache } from './shared-cache.mjs';

export const CHECKOUT = realpathSync(fileURLToPath(new URL('../..', import.meta.url)));

const cleanups = new Set();

// Programs run in process groups of their own, so an interrupted test run would otherwise leave them behind.
process.on('exit', () => [...cleanups].toReversed().forEach((cleanup) => cleanup.run()));
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));

/** Has `run` called just before the scratch folder that holds `path` is removed. */
export function beforeRemoving(path, run) {
  cleanups.add({ path, run });
}

function cleanUp(dir) {
  for (const cleanup of [...cleanups].toReversed()) {
    if (!`${cleanup.path}/`.startsWith(`${dir}/`)) continue;
    cleanups.delete(cleanup);
    cleanup.run();
  }
}

/** Calls `use` with an empty folder. Afterwards, stops the programs started in it and removes it. */
export async function inScratch(use) {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'moult-')));
  beforeRemoving(dir, () => rmSync(dir, { recursive: true, force: true, maxRetries: 3 }));
  try {
    return await use(dir);
  } finally {
    cleanUp(dir);
  }
}

/** Writes `{ 'src/a.mjs': text }` into `dir`. A text of `null` deletes the file. */
export function writeFiles(dir, files) {
  for (const [name, text] of Object.entries(files)) {
    const path = join(dir, name);
    if (text === null) {
      rmSync(path, { force: true });
      continue;
    }
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
}

/**
 * Lets programs in `dir` import the checkout's own dependencies, or `moult` itself, without copying them. With a
 * dependency, they use the cache that the tests share.
 */
export function linkPackages(dir, names, installedAs = {}) {
  if (names.some((name) => name !== 'moult')) shareCache(dir);
  for (const name of names) {
    const link = join(dir, 'node_modules', name);
    const source = join(CHECKOUT, 'node_modules', installedAs[name] ?? name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(name === 'moult' ? CHECKOUT : source, link, 'dir');
  }
}
