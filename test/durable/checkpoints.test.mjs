// `moult run --state`: when data is saved, and what survives.
import assert from 'node:assert/strict';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  assertOutcome,
  BIN,
  counter,
  eventually,
  handOver,
  inScratch,
  inspect,
  launch,
  lineWith,
  moult,
  moultText,
  run,
  serve,
  serveDurably,
  STATE,
  writeFiles,
} from '../support/index.mjs';

const NEVER = ['--checkpoint-interval', '999999'];
const checkpoint = async (dir) => assert.equal((await moult(dir, ['checkpoint'])).code, 0);

async function saved(dir, source = counter(1)) {
  const { program, ask } = await serveDurably(dir, source);
  await ask();
  program.child.kill();
  await program.exited;
  return readFileSync(join(dir, STATE));
}

describe('a state file', { concurrency: 2 }, () => {
  test('is written whole although more signals come meanwhile', () =>
    inScratch(async (dir) => {
      const source = counter(
        1,
        `const many = []; server.on('request', () => { while (many.length < 1e5) many.push({ count }); });`,
      );
      const { program, ask } = await serveDurably(dir, source, ...NEVER);
      await ask();

      const again = setInterval(() => program.child.kill(), 5);
      await program.exited.finally(() => clearInterval(again));

      assert.equal(await (await serveDurably(dir, undefined, ...NEVER)).ask(), 'v1 2');
    }));

  test('is written on a signal, at an exit and on request, and not after a crash', () =>
    inScratch(async (dir) => {
      const more = `process.stdin.on('data', (word) => { if (/exit/.test(word)) process.exit(0); throw new Error('crash'); });
server.on('listening', () => console.log('restored', count));`;
      const endings = [
        ({ child }) => process.kill(-child.pid, 'SIGINT'),
        ({ child }) => child.stdin.write('exit'),
        async ({ child }) => (await checkpoint(dir), child.kill('SIGKILL')),
        ({ child }) => child.stdin.write('crash'),
        ({ child }) => child.kill('SIGKILL'),
      ];
      const seen = [];
      for (const end of endings) {
        const { program, ask } = await serveDurably(dir, counter(1, more), ...NEVER);
        const answer = await ask();
        await end(program);
        const { code, signal } = await program.exited;
        seen.push([program.output[0], answer, code ?? signal].join());
      }

      assert.deepEqual(seen, [
        'restored 0,v1 1,SIGINT',
        'restored 1,v1 2,0',
        'restored 2,v1 3,SIGKILL',
        'restored 3,v1 4,1',
        'restored 3,v1 4,SIGKILL',
      ]);
      assert.equal(statSync(join(dir, STATE)).mode & 0o777, 0o600);
    }));

  test('has a complete checkpoint whenever the service is killed', () =>
    inScratch(async (dir) => {
      const more = `const rows = [];
let blob = Buffer.alloc(0);
setInterval(() => { rows.push({ count: ++count }); blob = Buffer.alloc(3e6, count); }, 1);
server.on('listening', () => console.log('whole', rows.length === count && blob.every((byte) => byte === count % 256), count));`;
      let last = 0;
      for (const delay of [0, 17, 43, 71, 113]) {
        const { program } = await serveDurably(dir, counter(1, more), '--checkpoint-interval', '1');
        const [, isWhole, count] = await lineWith(program, /^whole (\w+) (\d+)/);
        assert.ok(isWhole === 'true' && Number(count) >= last, program.output.join());
        await checkpoint(dir);
        await sleep(delay);
        await program.stop();
        last = Number(count) + 1;
      }
    }));

  test('keeps its last checkpoint when the disk is full, and the program goes on', () =>
    inScratch(async (dir) => {
      const more = `let blob;\nserver.on('request', ({ url }) => (blob = Buffer.alloc(Number(url.slice(1)), 1)));`;
      writeFiles(dir, { 'limited.sh': `#!/bin/sh\nulimit -f 2000\nexec "${process.execPath}" "$@"` });
      await run(dir, 'chmod', ['+x', 'limited.sh']);
      const { program, ask } = await serve(dir, counter(1, more), {
        flags: ['--state', STATE, ...NEVER],
        execPath: join(dir, 'limited.sh'),
      });
      await ask('/10');
      await checkpoint(dir);
      await ask('/5000000');

      assert.equal((await moult(dir, ['checkpoint'])).report.error.code, 'not-written');
      assert.equal(await ask('/5000000'), 'v1 3');
      await program.stop();
      assert.equal(await (await serveDurably(dir)).ask('/0'), 'v1 2');
    }));

  test('that is damaged, foreign or newer is refused and left as it is', () =>
    inScratch(async (dir) => {
      const good = await saved(dir);
      const edited = (offset, byte) => Object.assign(Buffer.from(good), { [offset]: byte });
      const files = [
        [/checksum/, edited(good.indexOf('MOULTSNP') + 40, 0)],
        [/checksum/, edited(good.indexOf('let count'), 0)],
        [/damaged/, good.subarray(0, good.length / 2)],
        [/no state file/, Buffer.from('some notes')],
        [/a newer release/, edited(63, 9)],
      ];
      for (const [pattern, bytes] of files) {
        writeFileSync(join(dir, STATE), bytes);
        const { code, stdout, stderr } = await moultText(dir, ['run', '--state', STATE, 'main.mjs']);

        assert.deepEqual([code, stdout], [1, '']);
        assert.match(stderr, pattern);
        assert.deepEqual(readFileSync(join(dir, STATE)), bytes);
      }
    }));

  test('from code with a later migration, or from another program, is refused', () =>
    inScratch(async (dir) => {
      writeFiles(dir, { 'moult/0002-later.mjs': 'export default {};', 'other.mjs': '' });
      const bytes = await saved(dir);
      assert.match((await moultText(dir, ['run', '--state', STATE, 'other.mjs'])).stderr, /state of main.mjs/);
      await run(dir, 'mv', ['moult/0002-later.mjs', 'moult/0001-earlier.mjs']);

      assert.match((await moultText(dir, ['run', '--state', STATE, 'main.mjs'])).stderr, /newer code wrote/);
      assert.deepEqual(readFileSync(join(dir, STATE)), bytes);
    }));

  test('follows updates in place and handovers, and names what it leaves out', () =>
    inScratch(async (dir) => {
      const more = `let later;\nserver.on('request', () => (later = () => {}));`;
      const { program, ask } = await serveDurably(dir, counter(1, more), '--checkpoint-interval', '50');
      await ask();
      await eventually(() => /warning\[not-carried\]: `later` is a closure/.test(program.stderr));
      writeFiles(dir, { 'main.mjs': counter(2, more) });
      assertOutcome(await moult(dir, ['update']), 'applied');
      assertOutcome(await handOver(dir, counter(3, more), '--accept', 'not-carried'), 'applied');
      await ask();
      program.child.kill();
      await program.exited;
      const { variables, findings } = await inspect(dir);

      assert.deepEqual(
        [variables.map(({ name }) => name), findings.map(({ code }) => code)],
        [['count', 'later'], ['not-carried']],
      );
      assert.equal(await (await serveDurably(dir)).ask(), 'v3 3');
    }));

  test('serves one program at a time', () =>
    inScratch(async (dir) => {
      await serveDurably(dir, counter(1));
      const second = launch(dir, 'main.mjs', { flags: ['--state', STATE] });

      assert.equal((await second.exited).code, 1);
      assert.match(second.stderr, /another program keeps its state/);
    }));

  test('is named by MOULT_STATE too, gets its folder, and a program that ends by itself saves', () =>
    inScratch(async (dir) => {
      writeFiles(dir, {
        'main.cjs': 'let runs = 0;\nsetTimeout(() => console.log(++runs, process.env.MOULT_STATE), 1);',
      });
      const once = async () =>
        (await run(dir, process.execPath, [BIN, 'run', 'main.cjs'], { env: { MOULT_STATE: `data/${STATE}` } })).text;

      assert.deepEqual([await once(), await once()], ['1 undefined', '2 undefined']);
    }));
});
