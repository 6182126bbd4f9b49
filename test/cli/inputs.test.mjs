// Updates of files that are not modules, where the launch or the layout matters. `cases/inputs` has the simpler ones.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { addStepModule, assertOutcome, inScratch, moult, moultText, start, writeFiles } from '../support/index.mjs';

const SHOWS_ENVIRONMENT = `import { step } from './step.cjs';
const token = process.env.SHOP_TOKEN;
let calls = 0;
step('show', () => console.log(token, process.env.SHOP_OWNER, (calls += 1)));`;

const show = async (program) => (await program.step('show')).join();
const codesOf = ({ report }) => report.findings.map(({ code }) => code);

function filesUnder(dir) {
  const entries = readdirSync(dir, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return entries.map((entry) => join(entry.parentPath, entry.name));
}

/** A package caches what `compile` makes of a file, and then the file changes. */
function withChangedView(compile) {
  const main = `import { step } from './step.cjs';
import { render } from 'views';
let calls = 0;
step('show', () => console.log(render('page.txt'), (calls += 1)));`;
  const views = `const cache = new Map();
const compile = ${compile};
exports.render = (name) => {
  if (!cache.has(name)) cache.set(name, compile(require('node:fs').readFileSync(name, 'utf8')));
  return typeof cache.get(name) === 'function' ? cache.get(name)() : cache.get(name);
};`;
  return inScratch(async (dir) => {
    writeFiles(dir, { 'main.mjs': main, 'node_modules/views/index.js': views, 'page.txt': 'old' });
    const program = await start(dir, 'main.mjs');
    await show(program);
    writeFiles(dir, { 'page.txt': 'new' });
    const updated = await moult(dir, ['update', '--strategy', 'auto']);
    assert.equal(updated.report.strategy, 'handover', updated.text);
    return { codes: codesOf(updated), shown: await show(program) };
  });
}

describe('inputs', { concurrency: 2 }, () => {
  it('follows --env-file, lets the parent win, and shows no value', () =>
    inScratch(async (dir) => {
      writeFiles(dir, { 'main.mjs': SHOWS_ENVIRONMENT, '.env': 'SHOP_TOKEN=hunter-one\nSHOP_OWNER=file' });
      const program = await start(dir, 'main.mjs', { node: ['--env-file=.env'], env: { SHOP_OWNER: 'parent' } });
      assert.equal(await show(program), 'hunter-one parent 1');
      writeFiles(dir, { '.env': 'SHOP_TOKEN=hunter-two\nSHOP_OWNER=edited' });
      const planned = await moultText(dir, ['plan', '--explain']);
      const updated = await moult(dir, ['update', '--strict']);
      assertOutcome(updated, 'applied');
      assert.equal(await show(program), 'hunter-two parent 2');
      const stored = filesUnder(join(dir, '.moult')).map((path) => readFileSync(path, 'latin1'));
      for (const text of [planned.text, updated.text, ...stored]) assert.doesNotMatch(text, /hunter-/);
    }));

  it('gives a new process the new environment file', () =>
    inScratch(async (dir) => {
      writeFiles(dir, { 'main.mjs': SHOWS_ENVIRONMENT, '.env': 'SHOP_TOKEN=one' });
      const program = await start(dir, 'main.mjs', { node: ['--env-file=.env'] });
      await show(program);
      writeFiles(dir, { '.env': 'SHOP_TOKEN=two' });
      assertOutcome(await moult(dir, ['update', '--strategy', 'handover']), 'applied');
      assert.equal(await show(program), 'two undefined 2');
    }));

  it('reads the new release at start-up, and warns of a path that stays in the old one', () =>
    inScratch(async (dir) => {
      const main = `import { readFileSync } from 'node:fs';
import { step } from './step.cjs';
const title = readFileSync('title.txt', 'utf8');
step('show', () => console.log(title, readFileSync('page.txt', 'utf8')));`;
      for (const release of ['1', '2']) {
        writeFiles(join(dir, release), {
          'main.mjs': main,
          'title.txt': `title ${release}`,
          'page.txt': `page ${release}`,
        });
        addStepModule(join(dir, release));
      }
      const current = join(dir, 'current');
      const env = { MOULT_HOME: join(dir, '.moult') };
      symlinkSync('1', current);
      const program = await start(current, join(current, 'main.mjs'), { env });
      assert.equal(await show(program), 'title 1 page 1');
      rmSync(current);
      symlinkSync('2', current);
      const updated = await moult(current, ['update'], { env });
      assertOutcome(updated, 'applied');
      assert.match(updated.text, /would go on reading .*page.txt/);
      assert.match(await show(program), /^title 2/);
      await program.stop();
    }));

  it('hands over under --strategy auto if that cures what a warning names', async () => {
    const { codes, shown } = await withChangedView('(text) => () => text');
    assert.ok(!codes.includes('stale-cache'), codes.join());
    assert.equal(shown, 'new 2');
  });

  it('still warns after a handover that has carried the old contents', async () => {
    const { codes, shown } = await withChangedView('(text) => text');
    assert.ok(codes.includes('stale-cache'), codes.join());
    assert.equal(shown, 'old 2');
  });
});
