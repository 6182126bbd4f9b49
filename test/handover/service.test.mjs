// To whoever started it, a program that has been handed over is still the one process.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import {
  assertOutcome,
  counter,
  localEnvironment,
  eventually,
  findingCodes,
  handOver,
  inScratch,
  lineWith,
  linkPackages,
  moult,
  processesOf,
  serve,
  writeFiles,
} from '../support/index.mjs';

async function handedOverTwice(dir, more, options) {
  const served = await serve(dir, counter(1, more), options);
  for (const version of [2, 3]) assertOutcome(await handOver(dir, counter(version, more)), 'applied');
  return served;
}

describe('after a handover', { concurrency: 2 }, () => {
  test('stdin, stdout, arguments, signals and the exit code work, and no exit handler has run early', () =>
    inScratch(async (dir) => {
      const more = `process.stdin.on('data', (line) => console.log('read', String(line).trim(), process.argv[2], typeof process.send));
process.on('exit', () => console.log('exit'));
process.on('SIGUSR2', () => console.log('signal', ++count));
process.on('SIGTERM', () => process.exit(42));`;
      const { program } = await handedOverTwice(dir, more, { args: ['--flag'] });
      program.child.stdin.write('hello\n');
      await lineWith(program, /^read hello --flag undefined$/);
      program.child.kill('SIGUSR2');
      await lineWith(program, /^signal 1$/);
      // As a terminal or systemd does it.
      process.kill(-program.child.pid, 'SIGUSR2');
      await lineWith(program, /^signal 2$/);
      program.child.kill();
      await lineWith(program, /^exit$/);

      assert.deepEqual(await program.exited, { code: 42, signal: null });
      assert.deepEqual(
        program.output.filter((line) => /^(?:signal|exit)/.test(line)),
        ['signal 1', 'signal 2', 'exit'],
      );
    }));

  test('a signal with no handler ends the service by that signal, even if the program is blocked', () =>
    inScratch(async (dir) => {
      const { program } = await handedOverTwice(
        dir,
        `process.stdin.on('data', () => { console.log('stuck'); for (;;); });`,
      );
      program.child.stdin.write('\n');
      await lineWith(program, /^stuck/);
      program.child.kill('SIGINT');

      assert.deepEqual(await program.exited, { code: null, signal: 'SIGINT' });
    }));

  test("a parent's channel reaches the program, as pm2's does in fork mode", () =>
    inScratch(async (dir) => {
      linkPackages(dir, ['moult']);
      writeFiles(dir, {
        'main.mjs': `let count = 0;\nprocess.on('message', () => process.send(++count));\nprocess.send('ready');`,
      });
      const child = fork('main.mjs', {
        cwd: dir,
        env: localEnvironment(dir),
        execArgv: ['--import', 'moult/register'],
      });
      const messages = [];
      const ask = (count) => (child.send('next'), eventually(() => messages.includes(count)));
      child.on('message', (message) => messages.push(message));
      try {
        for (const count of [1, 2]) {
          await ask(count);
          assertOutcome(await handOver(dir), 'applied');
        }
        await ask(3);
        child.disconnect();

        assert.deepEqual(await once(child, 'exit'), [0, null]);
        assert.deepEqual(messages, ['ready', 1, 'ready', 2, 'ready', 3]);
      } finally {
        child.kill('SIGKILL');
      }
    }));

  test('timers have never run in two processes at once, even while a slow start-up waited', () =>
    inScratch(async (dir) => {
      const more = (version) => `import { appendFileSync } from 'node:fs';
const log = () => appendFileSync('ticks', \`\${process.pid} \${++count} ${version}\\n\`);
setInterval(() => log(), 2).unref();
(function again() { setTimeout(() => (log(), again()), 3); })();
await new Promise((resolve) => setTimeout(() => resolve(), 150));`;
      await serve(dir, counter(1, more(1)));
      for (const version of [2, 3]) assertOutcome(await handOver(dir, counter(version, more(version))), 'applied');
      const written = () => readFileSync(join(dir, 'ticks'), 'utf8');
      await eventually(() => written().match(/ 3$/gm)?.length >= 30);
      const ticks = written()
        .trim()
        .split('\n')
        .map((line) => line.split(' ').map(Number));

      assert.deepEqual(
        ticks.map(([, count]) => count),
        ticks.map((_, index) => index + 1),
      );
      assert.deepEqual(
        ticks.filter(([pid], index) => pid !== ticks[index - 1]?.[0]).map(([, , version]) => version),
        [1, 2, 3],
      );
    }));

  test('the children of old processes are gone, and the service is found by its first pid', () =>
    inScratch(async (dir) => {
      const { program } = await handedOverTwice(
        dir,
        `import { spawn } from 'node:child_process';\nspawn('sleep', ['600']).unref();`,
      );
      await eventually(() => processesOf(program).length === 3);
      const [status] = (await moult(dir, ['status', '--name', String(program.child.pid)])).report.programs;

      assert.deepEqual(
        [status.keeper, status.version, status.history.map(({ strategy }) => strategy)],
        [program.child.pid, 3, ['handover', 'handover']],
      );
    }));

  test('`auto` has gone in place where it could, and has handed over where it could not', () =>
    inScratch(async (dir) => {
      const { ask } = await serve(dir, counter(1));
      const update = async (source) => (
        writeFiles(dir, { 'main.mjs': source }),
        moult(dir, ['update', '--strategy', 'auto'])
      );
      const moved = (version) => counter(version).replace("'127.0.0.1', ", "'127.0.0.1', 64, ");
      await ask();
      const results = [
        await update(counter(2)),
        await update(moved(3)),
        await update(moved(4)),
        await update('let = ;'),
      ];

      assert.deepEqual(
        results.map(({ report }) => `${report.outcome} ${report.strategy}`),
        ['applied in-place', 'applied handover', 'applied in-place', 'refused in-place'],
      );
      assert.deepEqual(findingCodes(results[1]), ['no-undo']);
      assert.equal(await ask(), 'v4 2');
    }));

  test('the program has moved to another release folder, and its old one may go', () =>
    inScratch(async (dir) => {
      const { ask } = await serve(dir, counter(1));
      writeFiles(dir, { 'next/package.json': '{}', 'next/main.mjs': counter('${process.cwd().split("/").pop()}') });
      await ask();

      assertOutcome(await handOver(dir, undefined, '--to', 'next'), 'applied');
      assert.equal(await ask(), 'vnext 2');
    }));
});

test('a wrong --node is a usage error, and a cluster is refused', () =>
  inScratch(async (dir) => {
    await serve(
      dir,
      `import cluster from 'node:cluster';\nif (cluster.isPrimary) cluster.fork();\nelse console.log('port 0');`,
    );
    const usages = [
      await handOver(dir, undefined, '--node', './none'),
      await moult(dir, ['update', '--strategy', 'in-place', '--node', process.execPath]),
    ];

    assert.deepEqual(
      usages.map(({ code }) => code),
      [2, 2],
    );
    assert.deepEqual(findingCodes(await handOver(dir)), ['handover-failed']);
  }));
