// Plugins, faults and the tracer, on real programs.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import {
  assertOutcome,
  counter,
  inScratch,
  moult,
  moultInBackground,
  moultText,
  serve,
  writeFiles,
} from '../support/index.mjs';

const ran = (files, ...flags) =>
  inScratch((dir) => (writeFiles(dir, files), moultText(dir, ['run', ...flags, 'main.mjs'])));

const server = (word) => `import { createServer } from 'node:http';
import { readFileSync } from 'node:fs';
function greet(name) { return \`${word} \${name}\`; }
const server = createServer((request, response) => response.end(greet(readFileSync('name.txt', 'utf8'))));
server.listen(0, '127.0.0.1', () => console.log(\`port \${server.address().port}\`));`;

describe('interception', { concurrency: 2 }, () => {
  test('observes, changes and skips calls, also in workers and children', async () => {
    const plugin = `module.exports = {
  calls: ['Math.random', 'fs.readFileSync', 'main.mjs#double'],
  onCall(call, proceed) {
    if (call.name === 'Math.random') return 0.5;
    return proceed(call.family === 'function' ? [call.args[0] + 1] : ['b.txt', 'utf8']);
  },
};`;
    const main = `import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
function double(n) { return n * 2; }
setTimeout(() => {
  console.log(double(1), readFileSync('a.txt', 'utf8'), Math.random());
  console.log(execFileSync(process.execPath, ['other.mjs'], { encoding: 'utf8' }).trim());
  new Worker('./other.mjs');
});`;
    const { text } = await ran(
      { 'main.mjs': main, 'other.mjs': 'console.log(Math.random());', 'plugin.cjs': plugin, 'b.txt': 'b' },
      '--plugin',
      'plugin.cjs',
    );
    assert.equal(text, '4 b 0.5\n0.5\n0.5');
  });

  test('injects the same faults for the same seed, and the Nth call in each style', async () => {
    const main = `import fs from 'node:fs';
import { promisify } from 'node:util';
const calls = [async () => fs.statSync('.'), () => fs.promises.stat('.'), () => promisify(fs.stat)('.')];
const outcomes = [];
for (let i = 0; i < 30; i++) outcomes.push(await calls[i % 3]().then(() => '.', (error) => error.code));
console.log(outcomes.join(''));`;
    const outcomes = async (...flags) => (await ran({ 'main.mjs': main }, '--fault', ...flags)).stdout.trim();
    const [a, b, c] = await Promise.all(['1', '1', '2'].map((seed) => outcomes('fs:p=0.5', '--seed', seed)));
    assert.deepEqual([a === b, a === c, /EIO/.test(a)], [true, false, true]);
    for (const n of [1, 2, 3])
      assert.equal(await outcomes(`fs:n=${n}:error=ENOSPC`), `${'.'.repeat(n - 1)}ENOSPC${'.'.repeat(30 - n)}`);
  });

  test('refuses a fault that names no call', async () => {
    const { code, stderr } = await ran({ 'main.mjs': '' }, '--fault', 'disk');
    assert.deepEqual([code, /`disk` names no call/.test(stderr)], [2, true]);
  });

  test('traces calls with their version, masks secrets, and detaches', () =>
    inScratch(async (dir) => {
      writeFiles(dir, { 'name.txt': 'Ann' });
      const { port, ask } = await serve(dir, server('hello'));
      const { child, ended } = moultInBackground(dir, ['trace', 'fs', 'http', 'main.mjs#greet', '--count', '6']);
      await new Promise((resolve) => child.stderr.once('data', resolve));
      await (await fetch(`http://127.0.0.1:${port}/`, { headers: { authorization: 'Bearer hunter2' } })).text();
      writeFiles(dir, { 'main.mjs': server('welcome') });
      assertOutcome(await moult(dir, ['update']), 'applied');
      await ask();
      const { stdout, code } = await ended;
      assert.match(
        stdout,
        /v1 fs\.readFileSync\("name.txt", "utf8"\) = "Ann"[^]*v1 main.mjs#greet\("Ann"\) = "hello Ann"[^]*authorization: \*\*\*[^]*v2 main.mjs#greet\("Ann"\) = "welcome Ann"/,
      );
      assert.deepEqual([code, stdout.includes('hunter2'), await ask()], [0, false, 'welcome Ann']);
    }));
});

test("faults count only the program's calls, and a function that is not there is warned of", () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'empty.mjs': '', 'dated.mjs': 'console.log(new Date() - Date.now() > 50_000);' });
    const faults = ['--fault', 'fs', '--fault', 'clock:n=1:delay=1m'];
    assert.equal((await moultText(dir, ['run', ...faults, 'empty.mjs'])).text, '');
    assert.equal((await moultText(dir, ['run', ...faults, 'dated.mjs'])).stdout, 'true\n');
    assert.match((await moultText(dir, ['run', '--fault', 'no.mjs#f', 'empty.mjs'])).stderr, /names no file/);

    await serve(dir, counter(1, 'function total() {}'));
    const { child } = moultInBackground(dir, ['trace', './main.mjs#total', 'main.mjs#totl']);
    const stderr = String(await new Promise((resolve) => child.stderr.once('data', resolve)));
    assert.deepEqual(stderr.match(/matches `.*?`/g), ['matches `main.mjs#totl`']);
  }));
