import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { assertOutcome, BIN, localEnvironment, findingCodes, moult, writeFiles } from '../support/index.mjs';
import { job, withPool, word } from './helpers.mjs';

/** Starts an update, and resolves once some thread is waiting for its safe moment. */
async function waitingUpdate(dir, files) {
  writeFiles(dir, files);
  const command = spawn(process.execPath, [BIN, 'update'], { cwd: dir, env: localEnvironment(dir) });
  const ended = once(command, 'close');
  await once(command.stderr, 'data');
  return { command, ended };
}

describe('one update for all workers', { concurrency: 2 }, () => {
  for (const via of ['run', 'register']) {
    test(`threads and cluster workers are updated and rolled back, also late ones, under ${via}`, () =>
      withPool(
        ['thread', 'process'],
        async ({ dir, program, say, deploy }) => {
          assert.equal(await say(), 'one one:a1 one:a1');
          const result = await deploy({ 'word.cjs': word('two'), 'job.mjs': job('b') }, '--strict');
          assertOutcome(result, 'applied');
          assert.deepEqual(result.report.changes.map(({ name }) => name).toSorted(), ['job', 'word']);
          writeFiles(dir, { 'word.cjs': word('ahead'), 'job.mjs': job('z') });
          await program.step(via === 'run' ? 'thread' : 'process');
          assert.equal(await say(), 'two two:b2 two:b2 two:b1');
          assertOutcome(await moult(dir, ['rollback', '--strict']), 'applied');
          await program.step(via === 'run' ? 'process' : 'thread');
          assert.equal(await say(), 'one one:a3 one:a3 one:a2 one:a1');
          const { programs } = (await moult(dir, ['status'])).report;
          assert.deepEqual(
            programs.map(({ workers }) => workers.map(({ version }) => version)),
            [[3, 3, 3, 3]],
          );
          assert.equal((await moult(dir, ['settle'])).code, 0);
        },
        { via },
      ));
  }

  test('one worker that refuses keeps all on the old code, in either pass', () =>
    withPool(['thread', 'process'], async ({ dir, say, deploy }) => {
      const failing = { 'word.cjs': word('two'), 'job.mjs': job('b', "if (process.send) throw new Error('no');") };
      for (const flags of [['--dry-run'], []]) {
        const result = await deploy(failing, ...flags);
        assertOutcome(result, 'refused');
        assert.deepEqual(findingCodes(result), ['start-up-throws']);
      }
      const outside = "import fs from 'node:fs';\nfs.appendFileSync(process.send ? 'missing/log' : 'log', 'x');";
      const late = await deploy({ 'job.mjs': job('b', outside) });
      assertOutcome(late, 'refused');
      assert.ok(findingCodes(late).includes('no-undo'), late.text);
      // The thread may hear of the failure before its own second pass.
      assert.match(readFileSync(join(dir, 'log'), { encoding: 'utf8', flag: 'a+' }), /^x?$/);
      assert.equal(await say(), 'one one:a1 one:a1');
      assertOutcome(await deploy({ 'job.mjs': job('b') }, '--dry-run'), 'applied');
      assert.equal(await say(), 'one one:a2 one:a2');
    }));

  test('all wait for one worker, until the timeout, the end of the command or the end of the worker', () =>
    withPool(['thread', 'process'], async ({ dir, program, say, deploy }) => {
      await program.step('busy');
      const result = await deploy({ 'word.cjs': word('two') }, '--timeout', '200');
      assertOutcome(result, 'refused');
      assert.match(result.report.findings[0].message, /atomic/);
      const killed = await waitingUpdate(dir, {});
      killed.command.kill('SIGKILL');
      await killed.ended;
      assert.equal(await say(), 'one one:a1 one:a1');
      const { ended } = await waitingUpdate(dir, {});
      await program.step('fire');
      assert.deepEqual(await ended, [0, null]);
      assert.equal(await say(), 'two two:a2');
    }));

  test('a worker that starts during an update is not missed', () =>
    withPool(['thread'], async ({ dir, program, say }) => {
      await program.step('busy');
      const { ended } = await waitingUpdate(dir, { 'job.mjs': job('b') });
      await program.step('thread');
      assert.equal(await say(), 'one one:a1 one:a1');
      await program.step('rest-first');
      assert.deepEqual(await ended, [0, null]);
      assert.equal(await say(), 'one one:b2 one:b2');
    }));

  test('a worker that blocks its event loop is named, and the others are updated', () =>
    withPool(['thread', 'thread'], async ({ program, say, deploy }) => {
      await program.step('block');
      const result = await deploy({ 'word.cjs': word('two') }, '--answer-timeout', '4000');
      assertOutcome(result, 'applied');
      assert.deepEqual(findingCodes(result), ['other-threads']);
      await program.step('fire');
      assert.equal(await say(), 'two two:a1');
    }));
});
