// Lets the tests of one run share instrumented code and the copy of moult, so that each is made once and not by each test.
import { spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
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

/** The copy of the command's build that a first start makes. */
function sharedBuild(bin) {
  const home = join(sharedCacheFolder(), 'home');
  const name = `${readFileSync(BUILD_ID, 'utf8')}.${process.platform}-${process.arch}`;
  const folder = join(home, 'builds', name);
  if (!existsSync(join(folder, 'checked'))) {
    const entry = join(sharedCacheFolder(), 'empty.cjs');
    writeFileSync(entry, '');
    spawnSync(process.execPath, [bin, 'run', entry], { env: { MOULT_HOME: home } });
    writeFileSync(join(folder, 'checked'), '');
  }
  return { name, folder };
}

/** A test that names its command goes without, and so sees a home as a first start finds it. */
export function shareBuild(dir, bin) {
  const builds = join(dir, '.moult/builds');
  if (existsSync(builds) && readdirSync(builds).length > 0) return;
  const { name, folder } = sharedBuild(bin);
  mkdirSync(builds, { recursive: true, mode: 0o700 });
  symlinkSync(folder, join(builds, name), 'dir');
}
