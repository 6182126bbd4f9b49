// An update takes a package only once it is wholly installed.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { renameSync, rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { assertOutcome, inScratch, moult, start, writeFiles } from '../support/index.mjs';

const MAIN = "const dep = require('dep');\nrequire('./step.cjs').step('show', () => console.log(dep.encode()));";
const ONE = "exports.encode = () => 'one';\nexports.decode = () => 'eno';\n";
const TWO = "exports.encode = () => 'two';\n";
const lockOf = (version) => JSON.stringify({ packages: { 'node_modules/dep': { version } } });
const FORWARDS = { 'index.js': "module.exports = require('./impl.js');" };
const WITH_EMPTY = { 'index.js': `Object.assign(exports, require('./types.js'));\n${TWO}`, 'types.js': '' };

/** By name: the package's files, the project's other files, and what the refusal says. */
const UNFINISHED = {
  'an empty file': [{ ...FORWARDS, 'impl.js': '' }, {}, /is empty/],
  'a new file that is cut short and parses': [
    { ...FORWARDS, 'impl.js': "'use strict';\n// The enc" },
    {},
    /ends before/,
  ],
  'an old file that is cut short and parses': [{ 'index.js': ONE.slice(0, 29) }, {}, /cut short/],
  'a lazy file that is cut short': [
    { 'index.js': "exports.encode = () => require('./a.js')();", 'a.js': 'f(' },
    {},
    /does not parse/,
  ],
  'a lazy file that is missing': [{ 'index.js': "exports.encode = () => require('./a.js')();" }, {}, /needs '.\/a.js'/],
  'a lazy dependency that is missing': [
    { 'index.js': "exports.encode = () => require('far')();", 'package.json': '{ "dependencies": { "far": "1" } }' },
    {},
    /needs 'far'/,
  ],
  'npm install': [
    { 'index.js': TWO },
    { 'node_modules/.package-lock.json': lockOf('1.0.0'), 'node_modules/.dep-a1B2c3D4/index.js': ONE },
    /npm has not/,
  ],
  'npm ci': [{ 'index.js': TWO }, { 'package-lock.json': lockOf('2.0.0') }, /npm has not/],
  'yarn install': [{ 'index.js': TWO }, { 'yarn.lock': 'dep@^2.0.0:\n  version "2.0.0"\n' }, /Yarn has not/],
};

function install(dir, version, files, others = {}) {
  for (const name of ['node_modules', 'package-lock.json', 'yarn.lock'])
    rmSync(join(dir, name), { recursive: true, force: true });
  const all = { 'package.json': JSON.stringify({ name: 'dep', version }), ...files };
  writeFiles(join(dir, 'node_modules/dep'), all);
  // So that the command need not wait to see whether more is written.
  for (const name of ['.', ...Object.keys(all)]) utimesSync(join(dir, 'node_modules/dep', name), 1000, 1000);
  writeFiles(dir, others);
}

test('a package is refused until it is whole', (t) =>
  inScratch(async (dir) => {
    install(dir, '1.0.0', { 'index.js': ONE });
    writeFiles(dir, { 'main.cjs': MAIN });
    const program = await start(dir, 'main.cjs');
    async function assertRefused(pattern) {
      const result = await moult(dir, ['update']);
      assertOutcome(result, 'refused');
      assert.match(result.report.findings.find(({ code }) => code === 'half-written')?.message ?? result.text, pattern);
      assert.deepEqual(await program.step('show'), ['one']);
    }
    for (const [name, [files, others, pattern]] of Object.entries(UNFINISHED))
      await t.test(name, () => (install(dir, '2.0.0', files, others), assertRefused(pattern)));

    await t.test('npm has set the package aside', async () => {
      install(dir, '2.0.0', {}, { 'node_modules/.package-lock.json': lockOf('1.0.0') });
      renameSync(join(dir, 'node_modules/dep'), join(dir, 'node_modules/.dep-a1B2c3D4'));
      await assertRefused(/npm has not/);
    });

    await t.test('any other program that is still writing', async () => {
      install(dir, '2.0.0', { 'index.js': TWO });
      // A time in the future stands for a write that is always recent, however slow the machine is.
      const script = `const fs = require('fs'); let time = Date.now() / 1000 + 1000;
        const write = () => fs.utimesSync('node_modules/dep', ++time, time);
        write(); console.log(); setInterval(write, 5); process.stdin.on('end', process.exit).resume();`;
      const writer = spawn(process.execPath, ['-e', script], { cwd: dir });
      await once(writer.stdout, 'data');
      await assertRefused(/still being written/).finally(() => writer.kill());
      await once(writer, 'close');
    });

    await t.test('an installer vouches for an empty file', async () => {
      for (const [name, text] of Object.entries({
        '.package-lock.json': lockOf('2.0.0'),
        '.pnpm/lock.yaml': 'packages:\n  dep@2.0.0:\n',
        '.yarn-integrity': '{ "lockfileEntries": { "dep@2": "https://registry.invalid/dep/-/dep-2.0.0.tgz" } }',
      })) {
        install(dir, '2.0.0', WITH_EMPTY, { [`node_modules/${name}`]: text });
        const result = await moult(dir, ['update', '--dry-run', '--strict']);
        assertOutcome(result, 'applied');
      }
    });

    await t.test('without one, an empty file that is only loaded gets a warning', async () => {
      install(dir, '2.0.0', { 'index.js': `require('./empty.js');\n${TWO}`, 'empty.js': '' });
      const result = await moult(dir, ['update']);
      assertOutcome(result, 'applied');
      assert.match(result.text, /no installer has recorded/);
      assert.deepEqual(await program.step('show'), ['two']);
    });
  }));
