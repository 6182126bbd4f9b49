// Lets the tests of one run share instrumented code, so that Express or Nest is instrumented once and not by each.
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const BUILD_ID = new URL('../../dist/build-id', import.meta.url);

/** The first process to ask makes the folder, names it to its children, and removes it. So each run starts cold. */
export function sharedCacheFolder() {
  if (process.env.TEST_CACHE) return process.env.TEST_CACHE;
  const folder = mkdtempSync(join(tmpdir(), 'moult-cache-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return (process.env.TEST_CACHE = folder);
}

/** Entries are named by the hash of their source and written whole, so tests cannot disturb each other. */
export function shareCache(dir) {
  const cache = join(dir, '.moult/cache');
  if (existsSync(cache)) return;
  mkdirSync(cache, { recursive: true, mode: 0o700 });
  symlinkSync(sharedCacheFolder(), join(cache, readFileSync(BUILD_ID, 'utf8')), 'dir');
}
