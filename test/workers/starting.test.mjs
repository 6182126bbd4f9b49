import assert from 'node:assert/strict';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import {
  addStepModule,
  assertOutcome,
  BIN,
  inScratch,
  launch,
  moult,
  run,
  start,
  writeFiles,
} from '../support/index.mjs';
import { job, withPool, word, writePool } from './helpers.mjs';

const OBSERVER = `const cluster = require('node:cluster');
const { once } = require('node:events');
const { Worker, isMainThread, getEnvironmentData } = require('node:worker_threads');
const seen = () => JSON.stringify([process.execArgv, process.argv.length, require.main === module,
  process.env.MOULT_WORKER_INIT, getEnvironmentData('MOULT_WORKER_INIT')]);
async function main() {
  const text = "'use strict'; console.log(process.execArgv, (function () { return this; })()); process.exitCode = 4";
  for (const args of [[__filename], [__filename, { execArgv: ['--no-warnings'], env: {} }], [text, { eval: true }]])
    console.log(await once(new Worker(...args), 'exit'));
  console.log(await once(cluster.fork(), 'exit'), cluster.settings.execArgv);
  try { new Worker('relative.js'); } catch (error) { console.log(error.code); }
}
if (isMainThread && cluster.isPrimary) main();
else { console.log(seen()); process.exitCode = 3; cluster.worker?.disconnect(); }
`;

/** As pm2 does it: a primary without moult forks a wrapper, which is told of the program in one variable. */
const DAEMON = {
  'pm2/lib/ProcessContainer.js': `const env = JSON.parse(process.env.pm2_env);
    Object.assign(process.env, env);
    import(env.pm_exec_path);`,
  'pm2/daemon.cjs': `const cluster = require('node:cluster');
    const { once } = require('node:events');
    const { step } = require('../step.cjs');
    cluster.setupPrimary({ exec: __dirname + '/lib/ProcessContainer.js', execArgv: ['--import', 'moult/register'] });
    const pool = [];
    const answer = async (worker) => (await once(worker, 'message'))[0];
    for (const name of ['api', 'other']) step(name, () => {
      pool.push(cluster.fork({ pm2_env: JSON.stringify({ name, pm_exec_path: process.cwd() + '/worker.mjs' }) }));
      return answer(pool.at(-1));
    });
    step('say', async () => console.log(...(await Promise.all(pool.map((each) => (each.send('say'), answer(each)))))));`,
};

describe('starting workers', { concurrency: 2 }, () => {
  test('workers see the same flags and exit codes as on plain Node, and leave nothing behind', () =>
    inScratch(async (dir) => {
      writeFiles(dir, { 'main.cjs': OBSERVER });
      const node = (...args) => run(dir, process.execPath, ['--max-old-space-size=900', ...args, 'main.cjs']);
      const plain = await node();
      const updatable = await node(BIN, 'run');
      assert.deepEqual(updatable.text.split('\n').toSorted(), plain.text.split('\n').toSorted());
      assert.equal(updatable.code, 0);
      assert.deepEqual(readdirSync(join(dir, '.moult/programs')), []);
    }));

  test('an eval worker inside a worker is reached, whatever its environment', () =>
    inScratch(async (dir) => {
      const inner =
        "const words = require('./word.cjs'); console.log('up'); setInterval(() => words.word() === 'two' && (console.log('two'), process.exit()), 5)";
      writeFiles(dir, {
        'main.cjs': "new (require('node:worker_threads').Worker)('./outer.cjs', { env: {} });",
        'outer.cjs': `new (require('node:worker_threads').Worker)(${JSON.stringify(inner)}, { eval: true }); setInterval(() => {}, 1000);`,
        'word.cjs': word('one'),
      });
      // The path of this home is too long for a socket.
      const env = { MOULT_HOME: join(dir, 'long'.repeat(25)) };
      const program = launch(dir, 'main.cjs', { env });
      await program.line();
      writeFiles(dir, { 'word.cjs': word('two') });
      assertOutcome(await moult(dir, ['update', '--strict'], { env }), 'applied');
      assert.equal(await program.line(), 'two');
    }));

  test('the successor of a worker that was killed runs the same code, though its files are gone', () =>
    withPool(['process'], async ({ dir, program, say }) => {
      await say();
      await program.step('fire');
      for (const name of ['job.mjs', 'word.cjs', 'worker.mjs']) rmSync(join(dir, name));
      await program.step('process');
      await program.step('thread');
      assert.equal(await say(), 'one one:a1 one:a1');
    }));

  test('a later worker starts from the release folder that the program has moved to', () =>
    withPool([], async ({ dir, program, say }) => {
      const next = join(dir, 'next');
      writePool(next, { 'word.cjs': word('two'), 'job.mjs': job('b') });
      addStepModule(next);
      assertOutcome(await moult(dir, ['update', '--to', next]), 'applied');
      await program.step('thread');
      await program.step('process');
      assert.equal(await say(), 'two two:b1 two:b1');
    }));

  test('the instances of one pm2 application are one program', () =>
    inScratch(async (dir) => {
      writePool(dir, DAEMON);
      const daemon = await start(dir, 'pm2/daemon.cjs', { via: 'node' });
      for (const name of ['api', 'api', 'other']) await daemon.step(name);
      writeFiles(dir, { 'word.cjs': word('two') });
      assertOutcome(await moult(dir, ['update', '--strict', '--name', 'api']), 'applied');
      await daemon.step('api');
      assert.deepEqual(await daemon.step('say'), ['two:a1 two:a1 one:a1 two:a1']);
      assertOutcome(await moult(dir, ['rollback', '--name', 'api']), 'applied');
      assert.deepEqual(await daemon.step('say'), ['one:a2 one:a2 one:a2 one:a2']);
    }));
});
