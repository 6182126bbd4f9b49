// Published servers start and serve as on plain Node, and an update with no edit leaves them so.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { assertOutcome, findingCodes, inScratch, launch, moult, run, writeFiles } from '../support/index.mjs';
import { accepts, HOST } from './servers/clients.mjs';
import { DRIVERS, PACKAGES } from './servers/drivers.mjs';

const LIMIT_MS = 600_000;
const MANIFEST = JSON.stringify({ private: true, dependencies: PACKAGES });
/** It is kept for the next run. */
const INSTALLED = join(tmpdir(), `moult-servers-${createHash('sha1').update(MANIFEST).digest('hex').slice(0, 8)}`);
const load = createRequire(join(INSTALLED, 'package.json'));

before(async () => {
  if (existsSync(join(INSTALLED, 'package-lock.json'))) return;
  writeFiles(INSTALLED, { 'package.json': MANIFEST });
  const flags = ['--ignore-scripts', '--legacy-peer-deps', '--no-audit', '--no-fund', '--no-update-notifier'];
  const { code, text } = await run(INSTALLED, 'npm', ['install', '--prefer-offline', ...flags], { timeout: LIMIT_MS });
  assert.equal(code, 0, text);
});

async function freePort() {
  const server = createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function startServer(dir, { files = {}, args }, via) {
  writeFiles(dir, { 'package.json': MANIFEST, ...files });
  symlinkSync(join(INSTALLED, 'node_modules'), join(dir, 'node_modules'));
  const port = await freePort();
  const [entry, ...rest] = args(port);
  const program = launch(dir, entry, { via, args: rest });
  program.child.stdout.resume();
  while (!(await accepts(port))) {
    assert.equal(program.child.exitCode ?? program.child.signalCode, null, `it did not start:\n${program.stderr}`);
    await sleep(50);
  }
  return port;
}

/** What the client sees in two rounds, with `between` run after the first. */
function observe(driver, via, between) {
  return inScratch(async (dir) => {
    const port = await startServer(dir, driver, via);
    const closers = [];
    const use = (round) => driver.use({ dir, port, round, load, keep: (close) => closers.push(close) });
    try {
      const first = await use(1);
      await between?.(dir);
      return [first, await use(2)];
    } finally {
      for (const close of closers) close();
    }
  });
}

async function updateWithNoEdit(dir) {
  const result = await moult(dir, ['update'], { timeout: LIMIT_MS });
  assertOutcome(result, 'unchanged');
  assert.deepEqual(findingCodes(result), [], result.text);
}

for (const [name, driver] of Object.entries(DRIVERS)) {
  test(name, { timeout: LIMIT_MS }, async () => {
    const expected = await observe(driver, 'node');

    assert.deepEqual(await observe(driver, 'run', updateWithNoEdit), expected);
  });
}
