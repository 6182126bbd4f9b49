// The build's rewriting of calls to built-ins: it keeps the meaning, and leaves no call unprotected.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { parseSync } from 'oxc-parser';
import { originalsModule } from '../../scripts/built-ins/catalogue.mjs';
import { protectedModules } from '../../scripts/built-ins/plugin.mjs';
import { rewrite } from '../../scripts/built-ins/rewrite.mjs';
import { CHECKOUT, inScratch, writeFiles } from '../support/index.mjs';

const BUILD = join(CHECKOUT, 'build');
const HELPERS = pathToFileURL(join(BUILD, 'base/built-ins')).href;
const FORMS = new URL('programs/forms.mjs', import.meta.url);

async function importRewritten(dir, text) {
  const { code, methods } = rewrite(text, parseSync('forms.mjs', text).program, './originals.mjs');
  const substitutes = Object.keys(await import(`${HELPERS}/substitutes.js`));
  writeFiles(dir, { 'forms.mjs': code, 'originals.mjs': originalsModule(HELPERS, substitutes, methods) });
  return import(pathToFileURL(join(dir, 'forms.mjs')));
}

test('rewritten code gives what its source gives', () =>
  inScratch(async (dir) => {
    const source = await import(FORMS);
    const rewritten = await importRewritten(dir, readFileSync(FORMS, 'utf8'));

    for (const [name, form] of Object.entries(source)) assert.deepEqual(await rewritten[name](), await form(), name);
  }));

test('a pattern that is read by index refuses a Set', () =>
  inScratch(async (dir) => {
    const { firstOf } = await importRewritten(dir, 'export const firstOf = ([first]) => first;');

    assert.throws(() => firstOf(new Set([1])), /needs an array/);
  }));

test('the runtime and the host use no form that the build cannot protect', () => {
  const gaps = [...protectedModules(BUILD)].flatMap(([path, { text, gaps }]) =>
    gaps.map(({ start, advice }) => `${path}: ${advice}: ${text.slice(start, start + 40)}`),
  );

  assert.deepEqual(gaps, []);
});
