// Each of Node's flags works under moult, or is refused at the start by its name.
import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { BIN, assertOutcome, inScratch, linkPackages, moult, run, start, writeFiles } from '../support/index.mjs';

const isKnown = (flag) => process.allowedNodeEnvironmentFlags.has(flag);
const PERMISSION = isKnown('--permission') ? '--permission' : '--experimental-permission';
const HAS_CONFIG = Number.parseInt(process.versions.node) >= 24;

const main = (version) => `const { once } = require('node:events');
const { Worker } = require('node:worker_threads');
const { step } = require('./step.cjs');
const names = [require('picky'), require('linked'), require('global')];
class Counter {
  #count = 0;
  ${version > 1 ? '#step = 10;' : ''}
  next() { return (this.#count += ${version > 1 ? 'this.#step' : 1}); }
}
const counter = new Counter();
const show = () => console.log('v${version}', counter.next(), ...names.map((name) => name()));
step('show', show);
step('worker', async () => console.log(...(await once(new Worker('./worker.cjs'), 'message'))));
step('eval', () => { try { console.log(eval('1')); } catch (error) { console.log(error.name); } });
`;

const says = (word) => `module.exports = () => '${word}';`;

function setUp(dir) {
  const exports = { 'my condition': './mine.js', 'module-sync': './sync.js' };
  writeFiles(dir, {
    'main.cjs': main(1),
    'worker.cjs': "require('node:worker_threads').parentPort.postMessage(require('picky')());",
    'node_modules/picky/package.json': JSON.stringify({ exports }),
    'node_modules/picky/mine.js': says('mine'),
    'node_modules/picky/sync.js': says('sync'),
    'node_modules/peer/index.js': says('beside-the-link'),
    'packages/linked/index.js': "module.exports = require('peer');",
    'packages/node_modules/peer/index.js': says('beside-the-target'),
    'lib/global.js': says('global'),
  });
  symlinkSync('../packages/linked', join(dir, 'node_modules/linked'));
}

/** With no edit nothing changes, and an edit is applied. `words` is what the packages say. */
function works(title, { node = [], env, files = {}, words, check }, options = {}) {
  test(title, options, () =>
    inScratch(async (dir) => {
      setUp(dir);
      writeFiles(dir, files);
      const program = await start(dir, 'main.cjs', { node, env: { NODE_PATH: join(dir, 'lib'), ...env } });
      assert.deepEqual(await program.step('show'), [`v1 1 ${words} global`]);
      const idle = await moult(dir, ['update']);
      assertOutcome(idle, 'unchanged');
      assert.deepEqual(idle.report.findings, []);
      writeFiles(dir, { 'main.cjs': main(2) });
      assertOutcome(await moult(dir, ['update']), 'applied');
      assert.deepEqual(await program.step('show'), [`v2 11 ${words} global`]);
      await check?.(program, dir);
      assert.deepEqual(await program.step('worker'), [words.split(' ')[0]]);
    }),
  );
}

works('hardening flags', {
  node: ['--disallow-code-generation-from-strings', '--disable-proto=throw', '--jitless'],
  words: 'sync beside-the-target',
  async check(program, dir) {
    assert.deepEqual(await program.step('eval'), ['EvalError']);
    assertOutcome(await moult(dir, ['update', '--strategy', 'handover']), 'applied');
    assert.deepEqual(await program.step('show'), ['v2 21 sync beside-the-target global']);
  },
});

works('flags of resolution in NODE_OPTIONS', {
  env: {
    NODE_OPTIONS:
      '--preserve_symlinks --preserve-symlinks-main -C "my condition" --pending-deprecation --throw-deprecation',
  },
  words: 'mine beside-the-link',
});

works(
  'flags in node.config.json',
  {
    node: ['--experimental-config-file=node.config.json'],
    files: { 'node.config.json': '{ "nodeOptions": { "conditions": ["my condition"], "preserve-symlinks": true } }' },
    words: 'mine beside-the-link',
  },
  { skip: !HAS_CONFIG && 'this Node reads no such file' },
);

works(
  'the permission model',
  {
    node: [
      PERMISSION,
      '--allow-fs-read=*',
      '--allow-fs-write=*',
      '--allow-addons',
      '--allow-inspector',
      '--allow-worker',
    ].concat(['--allow-net'].filter(isKnown)),
    words: 'sync beside-the-target',
  },
  { skip: !isKnown('--allow-inspector') && 'this Node cannot allow the inspector' },
);

test('what cannot work is refused by its name, before the program runs', () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'main.cjs': "console.log('runs')", 'pnp.cjs': "process.versions.pnp = '3';" });
    symlinkSync('main.cjs', join(dir, 'link.cjs'));
    linkPackages(dir, ['moult']);
    const command = [BIN, 'run', 'main.cjs'];
    for (const [name, args, env] of [
      ['--frozen-intrinsics', ['--frozen-intrinsics', '--import', 'moult/register', 'main.cjs']],
      ['--no-addons', command, { NODE_OPTIONS: '--no-addons' }],
      ['--no-addons', ['--no-addons', BIN, 'update']],
      [PERMISSION, [PERMISSION, '--allow-fs-read=*', ...command]],
      ['--no-experimental-require-module', ['--no-experimental-require-module', ...command]],
      ['Yarn PnP', ['--require', './pnp.cjs', ...command]],
      ['--preserve-symlinks-main', ['--preserve-symlinks-main', BIN, 'run', 'link.cjs']],
      ['NODE_OPTIONS=--jitless', [BIN, 'run', '--jitless', 'main.cjs']],
    ]) {
      const { code, stdout, stderr } = await run(dir, process.execPath, ['--no-warnings', ...args], { env });
      assert.ok(code > 0 && stdout === '' && stderr.startsWith('error') && stderr.includes(name), `${name}: ${stderr}`);
    }
  }));

test('code that the parser takes and this Node does not is refused before the commit', () =>
  inScratch(async (dir) => {
    const source = (value) =>
      `const find = () => ${value};\nrequire('./step.cjs').step('show', () => console.log(find()));`;
    writeFiles(dir, { 'main.cjs': source('1') });
    const program = await start(dir, 'main.cjs');
    writeFiles(dir, { 'main.cjs': source("/(?<twice>a)(?<twice>b)/.test('ab')") });
    const result = await moult(dir, ['update']);
    assertOutcome(result, 'refused');
    assert.match(result.text, /syntax-error[^]*cannot compile this/);
    assert.deepEqual(await program.step('show'), ['1']);
  }));
