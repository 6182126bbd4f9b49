// The benchmark of Jvolve and Javelus: objects of six fields, of which one is added, removed or retyped.
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { assertOutcome, inScratch, moult, start, writeFiles } from '../test/support/index.mjs';
import { ms, table, times } from './table.mjs';

const MILLIONS = 4_000_000;
const SIX = ['a', 'b', 'c', 'd', 'e', 'extra'].map((name) => `this.${name} = n;`);
const CONVERTER = (lazy) =>
  `export default { lazy: ${lazy}, classes: { 'items.mjs#Item'(old, next) { next.extra = old.extra > 0; } } };`;

/** For each change, the new fields. The eager ones differ from the lazy only in what makes them eager. */
const CHANGES = {
  lazy: {
    add: { fields: [...SIX, 'this.added = 0;'] },
    remove: { fields: SIX.slice(0, -1) },
    retype: { fields: [...SIX.slice(0, -1), 'this.extra = n > 0;'], migration: CONVERTER(true) },
  },
  eager: {
    add: { fields: [...SIX, 'this.added = this.a + 1;'] },
    remove: { fields: SIX.slice(0, -1), more: 'export const mentions = (object) => object.extra;' },
    retype: { fields: [...SIX.slice(0, -1), 'this.extra = n > 0;'], migration: CONVERTER(false) },
  },
};

function program({ count, percent }, { fields, more = '' }) {
  const items = `
export class Item { constructor(n) { ${fields.join(' ')} } }
export class Other { constructor(n) { ${SIX.join(' ').replace('extra', 'f')} } }
${more}`;
  const main = `
import { meter } from './meter.cjs';
import { Item, Other } from './items.mjs';
let all;
let total = 0;
function fill() { all = Array.from({ length: ${count} }, (_, i) => (i % 100 < ${percent} ? new Item(i) : new Other(i))); }
function widen() { for (const object of all) object.widened = 0; }
function read() {
  const some = all.slice(0, 2000);
  let sum = 0;
  for (let round = 0; round < 1000; round += 1) for (const object of some) sum = (sum + object.a + object.c + object.e) | 0;
  total = sum;
}
meter({ fill, widen, read, prototype: Item.prototype });`;
  return { 'items.mjs': items, 'main.mjs': main };
}

/** Starts a version with its objects made, and gives `use` a function that reads one figure. */
function withProgram(size, version, use) {
  return inScratch(async (dir) => {
    writeFiles(dir, program(size, version));
    copyFileSync(new URL('meter.cjs', import.meta.url), join(dir, 'meter.cjs'));
    const running = await start(dir, 'main.mjs', { env: { NODE_OPTIONS: '--max-old-space-size=4096' } });
    await running.step('fill');
    return use(async (name) => Number((await running.step(name))[0]), dir);
  });
}

async function untilSettled(dir) {
  const states = async () => (await moult(dir, ['status'])).report.programs[0].migrations.map(({ state }) => state);
  // Each look starts a process, which would compete for the processor.
  do await sleep(3000);
  while ((await states()).includes('sweeping'));
  if ((await states()).includes('unconfirmed')) throw new Error('the sweep did not find every object');
}

function update(size, change) {
  return withProgram(size, { fields: SIX }, async (figure, dir) => {
    writeFiles(dir, {
      ...program(size, change),
      ...(change.migration && { 'moult/0001-retype.mjs': change.migration }),
    });
    await figure('watch');
    const result = await moult(dir, ['update']);
    assertOutcome(result, 'applied');
    await untilSettled(dir);
    return {
      commit: result.report.pauseMs,
      stall: await figure('stall'),
      heap: await figure('heap'),
      read: await figure('read'),
    };
  });
}

const remembered = new Map();

function reference(size, version, ...names) {
  const key = JSON.stringify([size, version.fields, names]);
  const measure = async (figure) => {
    const figures = {};
    for (const name of names) figures[name] = await figure(name);
    return figures;
  };
  if (!remembered.has(key)) remembered.set(key, withProgram(size, version, measure));
  return remembered.get(key);
}

function rows(mode, words) {
  const sizes = [0, 50, 100].map((percent) => ({ count: MILLIONS, percent }));
  const smaller = mode === 'lazy' ? [40_000, 400_000].map((count) => ({ count, percent: 100 })) : [];
  const all = Object.keys(CHANGES[mode]).flatMap((name) =>
    [...(name === 'add' ? smaller : []), ...sizes].map((size) => ({ name, size })),
  );
  return all.filter(({ name, size }) =>
    words.every((word) => [mode, name, String(size.count), `${size.percent}%`].includes(word)),
  );
}

export async function run(words) {
  for (const mode of ['lazy', 'eager'].filter((each) => rows(each, words).length > 0)) {
    const against = mode === 'lazy' ? 'of the loop' : 'of the search';
    const line = table(`Migration, ${mode}`, [
      'change',
      'objects',
      'affected',
      'commit, ms',
      'stall, ms',
      against,
      'access',
      'heap ',
    ]);
    for (const { name, size } of rows(mode, words)) {
      const change = CHANGES[mode][name];
      const { widen, search } = await reference(
        { ...size, count: MILLIONS, ...(mode === 'lazy' && { percent: 100 }) },
        { fields: SIX },
        mode === 'lazy' ? 'widen' : 'search',
      );
      const fresh = await reference(size, change, 'heap', 'read');
      const { commit, stall, heap, read } = await update(size, change);
      const share = mode === 'lazy' ? `${((100 * stall) / widen).toFixed(1)}%` : times(stall, search);
      line([
        name,
        size.count,
        `${size.percent}%`,
        ms(commit),
        ms(stall),
        share,
        times(read, fresh.read),
        times(heap, fresh.heap),
      ]);
    }
  }
}
