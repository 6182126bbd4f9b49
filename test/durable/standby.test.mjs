// `moult run --standby`
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import {
  assertOutcome,
  counter,
  COMMAND_POLL_MS,
  eventually,
  handOver,
  inScratch,
  lineWith,
  moult,
  processesOf,
  serve,
  serveDurably,
  standby,
  writeFiles,
} from '../support/index.mjs';

const activePid = async (dir) =>
  (await eventually(async () => (await moult(dir, ['status'])).report.programs?.[0], COMMAND_POLL_MS)).pid;

describe('a standby', { concurrency: 2 }, () => {
  test('takes the listener and the last checkpoint each time the program dies, and no connection is refused', () =>
    inScratch(async (dir) => {
      const { program, ask } = await serveDurably(dir, counter(1), '--standby', '--checkpoint-interval', '999999');
      for (const round of [1, 2]) {
        const next = await standby(program, round);
        const active = await activePid(dir);
        await moult(dir, ['checkpoint']);
        await ask();
        await moult(dir, ['checkpoint']);
        await ask();
        process.kill(active, 'SIGKILL');
        await eventually(() => !processesOf(program).includes(active));

        assert.equal(await ask(), `v1 ${round * 2}`);
        assert.equal(await activePid(dir), next);
      }
      program.child.kill();

      assert.equal((await program.exited).signal, 'SIGTERM');
      await eventually(() => processesOf(program).length === 0);
    }));

  test('takes over from a program that has stopped answering, which is killed first', () =>
    inScratch(async (dir) => {
      const more = `process.stdin.on('data', () => { console.log('stuck'); for (;;); });`;
      const { program, ask } = await serve(dir, counter(1, more), {
        flags: ['--standby', '--standby-timeout', '1500'],
      });
      await standby(program, 1);
      await ask();
      await moult(dir, ['checkpoint']);
      const active = await activePid(dir);
      program.child.stdin.write('\n');
      await lineWith(program, /^stuck/);

      assert.equal(await ask(), 'v1 2');
      assert.ok(!processesOf(program).includes(active));
    }));

  test('runs the version that the program runs, after updates and whatever the disk has', () =>
    inScratch(async (dir) => {
      const { program, ask } = await serveDurably(dir, counter(1), '--standby');
      await standby(program, 1);
      await ask();
      assertOutcome(await handOver(dir, counter(2)), 'applied');
      await standby(program, 2);
      writeFiles(dir, { 'main.mjs': counter(3) });
      assertOutcome(await moult(dir, ['update']), 'applied');
      writeFiles(dir, { 'main.mjs': 'throw new Error("not deployed");' });
      await standby(program, 3);
      await moult(dir, ['checkpoint']);
      const active = await activePid(dir);
      process.kill(active, 'SIGKILL');
      await eventually(() => !processesOf(program).includes(active));

      assert.equal(await ask(), 'v3 2');
    }));

  test('does not take over from a program that has ended cleanly', () =>
    inScratch(async (dir) => {
      const { program } = await serveDurably(
        dir,
        counter(1, `process.stdin.on('data', () => process.exit(0));`),
        '--standby',
      );
      await standby(program, 1);
      program.child.stdin.write('\n');

      assert.deepEqual(await program.exited, { code: 0, signal: null });
    }));
});
