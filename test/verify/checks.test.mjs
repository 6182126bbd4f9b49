// `moult run --check-contracts`
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { assertOutcome, findingCodes, inScratch, moult, moultText, start, writeFiles } from '../support/index.mjs';

const ESM = { 'package.json': '{ "type": "module" }' };

function ran(files, ...flags) {
  return inScratch((dir) => (writeFiles(dir, { ...ESM, ...files }), moultText(dir, ['run', ...flags, 'main.ts'])));
}

const stock = (floor, take) => `import { step } from './step.cjs';
let stock = 3;
//@ invariant stock >= ${floor}

//@ modifies stock
export function take(): number {
  return (stock -= ${take});
}
step('take', () => {
  try { console.log(take()); } catch (error) { console.log(error.message); }
});
`;

describe('contracts at run time', { concurrency: 2 }, () => {
  const calls = readFileSync(new URL('checked/calls.ts', import.meta.url), 'utf8');

  test('are checked for each kind of clause', async () => {
    const { stdout, stderr } = await ran({ 'main.ts': calls }, '--check-contracts');
    const expected = [...calls.matchAll(/\); \/\/ (.+)/g)].map(([, line]) => line);
    assert.deepEqual(stdout.trim().split('\n'), expected);
    assert.match(stderr, /`root` throws what no `throws` allows: TypeError/);
  });

  test('pass over a promise, a tag, and an object that its parent is still building', async () => {
    const main = `//@todo rename
//@ ensures result > 0
function later(): Promise<number> { return Promise.resolve(1); }
class Base { constructor() { console.log(this.name()); } name() { return 'base'; } }
//@ invariant this.#items.length === 0
class Derived extends Base { #items: number[] = []; name() { return 'derived'; } }
new Derived();
console.log(await later());`;
    assert.equal((await ran({ 'main.ts': main }, '--check-contracts')).text.trim(), 'derived\n1');
  });

  test('are tested before a commit if a constant of another module changes', () =>
    inScratch(async (dir) => {
      const main = `import { step } from './step.cjs';
import { MAX } from './limit.ts';
//@ invariant this.level <= MAX
class Tank { level = 0; }
const tank = new Tank();
step('fill', () => (tank.level = 50));`;
      writeFiles(dir, { ...ESM, 'main.ts': main, 'limit.ts': 'export const MAX = 100;' });
      await (await start(dir, 'main.ts')).step('fill');
      writeFiles(dir, { 'limit.ts': 'export const MAX = 10;' });
      assert.deepEqual(findingCodes(await moult(dir, ['update'])), ['invariant-broken']);
      writeFiles(dir, { 'limit.ts': 'export const MAX = 60;' });
      assertOutcome(await moult(dir, ['update']), 'applied');
    }));

  test('are not checked without the flag', async () => {
    const { text, code } = await ran({ 'main.ts': calls });
    assert.deepEqual([/Contract|Warning/.test(text), code], [false, 0]);
  });

  test('keep the lines of a stack trace, and reach a worker', async () => {
    const main = `import { Worker } from 'node:worker_threads';\nnew Worker(new URL('half.ts', import.meta.url));`;
    const half = `//@ requires n > 0\nfunction half(n: number) {\n  return n / 2;\n}\n\nhalf(0);`;
    const { stderr, code } = await ran({ 'main.ts': main, 'half.ts': half }, '--check-contracts');
    assert.match(stderr, /half\.ts:2:[^]*half\.ts:6:/);
    assert.equal(code, 1);
  });

  test('keep a file with a wrong clause from running, only if they are checked', async () => {
    const files = {
      'main.ts': `//@ invariant this.#gone > 0\nclass A {}\n//@ require n > 0\nfunction f(n: number) {}`,
    };
    const [checked, plain] = await Promise.all([ran(files, '--check-contracts'), ran(files)]);
    assert.match(checked.stderr, /main\.ts:3[^]*`require` is no clause; did you mean `requires`/);
    assert.deepEqual([checked.code, plain.code], [1, 0]);
  });

  for (const strategy of ['in-place', 'handover'])
    test(`follow an update: ${strategy}`, () =>
      inScratch(async (dir) => {
        writeFiles(dir, { ...ESM, 'main.ts': stock(0, 1) });
        const program = await start(dir, 'main.ts', { flags: ['--check-contracts'] });
        assert.deepEqual(await program.step('take'), ['2']);
        assertOutcome(await moult(dir, ['update']), 'unchanged');
        writeFiles(dir, { 'main.ts': stock(1, 2) });
        assertOutcome(await moult(dir, ['update', '--strategy', strategy]), 'applied');
        const lines = await program.step('take');
        const [line] = lines.length > 0 ? lines : await program.untilDone();
        assert.equal(line, '`invariant stock >= 1` does not hold when `take` returns');
      }));
});
