import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { encode } from '../../build/ipc/channel.js';
import {
  BIN,
  assertOutcome,
  localEnvironment,
  inScratch,
  launch,
  moult,
  moultText,
  start,
  writeFiles,
} from '../support/index.mjs';
import { BEGIN, clientOf, controlFolder, socketIn, withApp, word, writeApp } from './helpers.mjs';

test('of several updates at once, one applies and the others find nothing to do', () =>
  withApp(async ({ say, deploy, dir }) => {
    const results = await Promise.all([deploy('two'), moult(dir, ['update']), moult(dir, ['update'])]);
    assert.deepEqual(results.map(({ report }) => report.outcome).toSorted(), ['applied', 'unchanged', 'unchanged']);
    assert.equal(await say(), 'two 1');
  }));

test('killing the command at any moment leaves the program wholly old or wholly new', () =>
  inScratch(async (dir) => {
    const version = (n) => ({ 'a.mjs': word(`v${n}`), 'b.mjs': word(`v${n}`) });
    const main = `import { step } from './step.cjs';
      import * as a from './a.mjs';
      import * as b from './b.mjs';
      step('say', () => console.log(a.word(), b.word()));`;
    writeFiles(dir, { 'main.mjs': main, ...version(0) });
    const program = await start(dir, 'main.mjs');
    const began = performance.now();
    writeFiles(dir, version(1));
    assertOutcome(await moult(dir, ['update']), 'applied');
    const whole = performance.now() - began;
    for (let n = 2; n < 10; n += 1) {
      writeFiles(dir, version(n));
      const command = spawn(process.execPath, [BIN, 'update'], {
        cwd: dir,
        env: localEnvironment(dir),
        stdio: 'ignore',
      });
      const closed = once(command, 'close');
      await sleep((whole * n) / 9);
      command.kill('SIGKILL');
      await closed;
      assert.match((await program.step('say')).join(), /^(v\d) \1$/);
    }
    writeFiles(dir, version(10));
    assertOutcome(await moult(dir, ['update']), 'applied');
  }));

test('garbage, half messages and floods do the program no harm', () =>
  withApp(async ({ dir, program, say, deploy }) => {
    const begin = encode(BEGIN);
    const flood = Buffer.concat(Array.from({ length: 20_000 }, () => begin));
    const notJson = encode(BEGIN).fill('{', 8);
    for (const bytes of [
      'GET / HTTP/1.1\r\n\r\n',
      Buffer.alloc(1 << 22, 0xff),
      begin.subarray(0, 11),
      notJson,
      flood,
    ]) {
      const client = await clientOf(socketIn(dir));
      client.socket.end(bytes);
      await client.closed;
    }
    assertOutcome(await deploy('two'), 'applied');
    assert.deepEqual([await say(), program.stderr], ['two 1', '']);
  }));

test('a client that holds the lock does not keep a finished program alive', () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'main.cjs': "process.stdin.resume(); console.log('ready');" });
    const program = launch(dir, 'main.cjs');
    await program.line();
    const client = await clientOf(socketIn(dir));
    assert.equal((await client.ask(BEGIN)).type, 'snapshot');
    program.child.stdin.end();
    await assert.rejects(client.next(), { fault: 'closed' });
    assert.deepEqual(await program.exited, { code: 0, signal: null });
    assert.deepEqual(readdirSync(controlFolder(dir)), []);
  }));

test('what a crash leaves behind is removed by the next command', () =>
  withApp(async ({ dir, program }) => {
    await program.stop();
    assert.notDeepEqual(readdirSync(controlFolder(dir)), []);
    assert.equal((await moult(dir, ['update'])).code, 3);
    assert.deepEqual(readdirSync(controlFolder(dir)), []);
  }));

test('a program whose loop is blocked is reported, and still listed', () =>
  withApp(async ({ dir, program, deploy }) => {
    await program.step('block');
    const { code, report } = await deploy('two', '--answer-timeout', '100');
    assert.deepEqual([code, report.error.code], [1, 'no-answer']);
    assert.match(report.error.message, /within 0.1 s/);
    const [listed] = (await moult(dir, ['status', '--answer-timeout', '100'])).report.programs;
    assert.deepEqual([listed.pid, listed.error.code], [program.child.pid, 'no-answer']);
  }));

/** Starts the app with a home, and a folder for sockets, that anyone may write to. */
async function startInOpenHome(dir) {
  writeApp(dir);
  mkdirSync(controlFolder(dir), { recursive: true });
  for (const folder of [dir, join(dir, '.moult'), controlFolder(dir)]) chmodSync(folder, 0o777);
  await start(dir, 'main.mjs');
}

test('the socket and its folder are private, even in a home that is open to all', () =>
  inScratch(async (dir) => {
    await startInOpenHome(dir);
    assert.equal(statSync(controlFolder(dir)).mode & 0o777, 0o700);
    assert.equal(statSync(socketIn(dir)).mode & 0o777, 0o600);
  }));

test('another user cannot reach the socket', { skip: process.getuid() !== 0 && 'only root can become nobody' }, () =>
  inScratch(async (dir) => {
    await startInOpenHome(dir);
    const script = `process.setuid('nobody');
      require('node:net').connect(process.argv[1], () => process.exit()).on('error', ({ code }) => console.log(code));`;
    assert.equal(spawnSync(process.execPath, ['-e', script, socketIn(dir)], { encoding: 'utf8' }).stdout, 'EACCES\n');
  }),
);

test('a home too long for a socket path works', () =>
  inScratch((home) =>
    withApp(
      async ({ say, deploy }) => {
        assertOutcome(await deploy('two'), 'applied');
        assert.equal(await say(), 'two 1');
      },
      { env: { MOULT_HOME: join(home, 'lång home '.repeat(20)) } },
    ),
  ));

test('an unusable home is an error that says what to do', () =>
  inScratch(async (dir) => {
    writeApp(dir);
    for (const args of [['run', 'main.mjs'], ['status']]) {
      const { code, stderr } = await moultText(dir, args, { env: { MOULT_HOME: join(dir, 'word.mjs') } });
      assert.equal(code, 1);
      assert.match(stderr, /^error: cannot keep moult's files in .*Set MOULT_HOME/);
    }
  }));
