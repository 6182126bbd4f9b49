// Installs moult as a user would, outside the checkout, and updates a program with it.
import assert from 'node:assert/strict';
import { cpSync, existsSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { CHECKOUT, assertOutcome, inScratch, moult, run, start, writeFiles } from './support/index.mjs';

const NOT_IN_A_CLONE = new Set(['.git', 'build', 'dist', 'node_modules']);

// TypeScript, so that the installed transformer is needed as well as the parser.
const MAIN = `
import { atomic, registerAdapter } from 'moult';
import { step } from './step.cjs';
import { hit } from './hits.ts';
step('hit', () => console.log(hit(), typeof registerAdapter));
let release;
step('hold', () => void atomic(() => new Promise((resolve) => (release = resolve))));
step('release', () => release());
`;
const hits = (label) => `let total: number = 0;\nexport const hit = () => '${label} ' + ++total;\n`;

async function succeed(dir, file, ...args) {
  const result = await run(dir, file, args);
  assert.equal(result.code, 0, `${file} ${args.join(' ')}\n${result.text}`);
  return result;
}

/** Packing builds, and other tests are running the checkout's dist/, so packages are made from a copy. */
function copyCheckout(dir) {
  const copy = join(dir, 'source');
  for (const name of readdirSync(CHECKOUT)) {
    if (!NOT_IN_A_CLONE.has(name)) cpSync(join(CHECKOUT, name), join(copy, name), { recursive: true });
  }
  return copy;
}

async function install(dir, spec) {
  const app = join(dir, 'app');
  writeFiles(app, { 'package.json': '{ "private": true, "type": "module" }', 'main.js': MAIN });
  await succeed(app, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', spec);
  return app;
}

async function updateAndRollBack(app, via) {
  const bin = join(app, 'node_modules/.bin/moult');
  writeFiles(app, { 'hits.ts': hits('old') });
  const program = await start(app, 'main.js', { via, bin });
  await program.step('hit');

  writeFiles(app, { 'hits.ts': hits('new') });
  assertOutcome(await moult(app, ['update'], { bin }), 'applied');
  await program.step('hit');
  assertOutcome(await moult(app, ['rollback'], { bin }), 'applied');
  await program.step('hit');

  await program.stop();
  assert.deepEqual(program.output, ['old 1 function', 'new 2 function', 'old 3 function']);
}

/** A user's deploy script, which cancels rather than wait for a safe moment. */
const DEPLOY = `
import { rollback, update } from 'moult/api';
const controller = new AbortController();
const onProgress = ({ phase }) => phase === 'waiting' && controller.abort();
const { outcome, findings } = await { update, rollback }[process.argv[2]]({ signal: controller.signal, onProgress });
console.log(outcome, ...findings.map(({ code }) => code));
`;

async function deployThroughApi(app) {
  const deploy = async (action) => (await succeed(app, process.execPath, 'deploy.js', action)).text;
  writeFiles(app, { 'hits.ts': hits('old'), 'deploy.js': DEPLOY });
  const program = await start(app, 'main.js', { bin: join(app, 'node_modules/.bin/moult') });

  writeFiles(app, { 'hits.ts': hits('new') });
  await program.step('hold');
  assert.equal(await deploy('update'), 'refused cancelled');
  await program.step('release');
  await program.step('hit');
  assert.equal(await deploy('update'), 'applied');
  await program.step('hit');
  assert.equal(await deploy('rollback'), 'applied');
  await program.step('hit');

  await program.stop();
  assert.deepEqual(program.output, ['old 1 function', 'new 2 function', 'old 3 function']);
}

async function checkInstallation(t, app) {
  await t.test('the command is executable', async () => {
    const { stdout } = await succeed(app, join(app, 'node_modules/.bin/moult'), '--help');
    assert.match(stdout, /rollback/);
  });
  await t.test('types are shipped and tests are not', () => {
    for (const name of ['index.d.ts', 'api.d.ts', 'commonjs/api.d.ts', 'commonjs/package.json'])
      assert.ok(existsSync(join(app, 'node_modules/moult/dist', name)), name);
    assert.ok(!existsSync(join(app, 'node_modules/moult/test')));
  });
  await t.test('moult run', () => updateAndRollBack(app, 'run'));
  await t.test('node --import moult/register', () => updateAndRollBack(app, 'register'));
}

test('installed from a tarball', (t) =>
  inScratch(async (dir) => {
    const source = copyCheckout(dir);
    symlinkSync(join(CHECKOUT, 'node_modules'), join(source, 'node_modules'), 'dir');
    await succeed(source, 'npm', 'pack', '--pack-destination', dir);
    const tarball = readdirSync(dir).find((name) => name.endsWith('.tgz'));
    const app = await install(dir, join(dir, tarball));
    await checkInstallation(t, app);
    await t.test('moult/api', () => deployThroughApi(app));
  }));

test('installed from a git URL', (t) =>
  inScratch(async (dir) => {
    const source = copyCheckout(dir);
    const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false'];
    const git = (...args) => succeed(source, 'git', ...settings.flatMap((setting) => ['-c', setting]), ...args);
    await git('init');
    await git('add', '.');
    await git('commit', '--message', 'Release');
    await checkInstallation(t, await install(dir, `git+${pathToFileURL(source)}`));
  }));
