// Tracking suspended calls must not show: a program does everything in the same order as on plain Node.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { inScratch, linkPackages, start, writeFiles } from '../support/index.mjs';

const MAIN = `
import { step } from './step.cjs';
import { run } from './lib.mjs';
step('run', async () => console.log(JSON.stringify(await run())));
`;

/** A chain of reactions counts the microtask ticks, and each entry of the trace has the count at its time. */
const TICKS = `
let [trace, tick] = [[], 0];
const note = (what) => trace.push(what + '@' + tick);
const thenable = { then(resolve) { note('then'); resolve('thenable'); } };
async function awaits() { note(await 1); note(await Promise.resolve('promise')); note(await thenable); }
async function returnsPromise() { await 1; return Promise.resolve('returned'); }
const arrow = async (value = note('default')) => await 1;
async function fails() {
  try { await Promise.reject(1); } catch (error) { note(error); throw error; } finally { note(await 'finally'); }
}
function* plain() { try { note(yield 1); yield* [Promise.resolve('delegated')]; } finally { note('plain closed'); } }
async function* inner() { yield 1; return Promise.resolve('inner'); }
async function* outer() { try { note(yield* inner()); yield thenable; yield 0; } finally { note(await 'closed'); } }
class Consumer {
  async run() {
    for await (const value of plain()) note(value);
    rows: for await (const value of outer()) {
      for (let i = 0; i < 2; i++) if (await value === 'thenable') break rows;
      note(value + 1);
    }
    let left = 2;
    while (true) { if (left-- === 0) return 'consumed'; note(await left); }
  }
}
export async function run() {
  [trace, tick] = [[], 0];
  const count = () => ++tick < 100 && Promise.resolve().then(count);
  count();
  await Promise.all([awaits(), returnsPromise(), arrow(), fails(), new Consumer().run()].map((call) => call.then(note, note)));
  return trace;
}
`;

const API = `
import { admit, atomic, updatePoint } from 'moult';
const messageOf = async (action) => { try { await action(); } catch ({ name, message }) { return name + ': ' + message; } };
//@ atomic
export async function run() {
  const order = [];
  const results = [atomic(() => order.push('atomic')), admit(async () => order.push('admit'))];
  order.push('after');
  const handler = atomic(async function add(a, b) { return this.base + a + b; });
  return [
    order,
    await Promise.all(results),
    [handler.name, handler.length, await handler.call({ base: 1 }, 2, 3)],
    await atomic(async () => [await atomic(() => 'nested'), await admit(() => 'admitted'), typeof (await updatePoint())]),
    await messageOf(() => atomic(() => { throw new RangeError('thrown'); })),
    await messageOf(() => admit(async () => { throw new RangeError('rejected'); })),
    (await messageOf(() => atomic(Promise.resolve()))).split(',')[0],
    (await messageOf(() => admit())).split(',')[0],
  ];
}
`;

async function resultOf(program) {
  const [line, ...more] = await program.step('run');
  assert.deepEqual(more, [], line);
  return JSON.parse(line);
}

it('adds no microtask tick', () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'main.mjs': MAIN, 'lib.mjs': TICKS });
    const [plain, tracked] = await Promise.all(['node', 'run'].map((via) => start(dir, 'main.mjs', { via })));
    assert.deepEqual(await resultOf(tracked), await resultOf(plain));
  }));

for (const via of ['node', 'run']) {
  it(`passes results and errors through the API ${via === 'node' ? 'on plain Node' : 'under moult'}`, () =>
    inScratch(async (dir) => {
      linkPackages(dir, ['moult']);
      writeFiles(dir, { 'main.mjs': MAIN, 'lib.mjs': API });
      assert.deepEqual(await resultOf(await start(dir, 'main.mjs', { via })), [
        ['atomic', 'admit', 'after'],
        [1, 2],
        ['add', 2, 6],
        ['nested', 'admitted', 'undefined'],
        'RangeError: thrown',
        'RangeError: rejected',
        'TypeError: atomic needs a function',
        'TypeError: admit needs a function',
      ]);
    }));
}
