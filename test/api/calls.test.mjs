// Calls each function of `moult/api` from this one long-lived process, and compares it with the command.
import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import * as api from 'moult/api';
import {
  addStepModule,
  CHECKOUT,
  counter,
  eventually,
  filesIn,
  Fleet,
  inScratch,
  linkPackages,
  moult,
  moultText,
  release,
  run,
  serve,
  Site,
  start,
  WITH_NATS,
  writeFiles,
} from '../support/index.mjs';
import { APP, cancelledWhenWaiting, codesOf, env, MAIN, withApp, word } from './helpers.mjs';

const { apply, checkpoint, plan, rollback, status, update } = api;
const printed = async (cwd, ...args) => (await moult(cwd, args, { env })).report;
const without = (key, object) => ({ ...object, [key]: undefined });

test('it exports six functions, and nothing else', () => {
  assert.deepEqual(Object.keys(api), ['apply', 'checkpoint', 'plan', 'rollback', 'status', 'update']);
});

test('each call sees the edits before it, and returns what the command prints', () =>
  withApp(async ({ cwd, program, say, edit }) => {
    edit('two');
    const forecast = await update({ cwd, dryRun: true, html: 'out/page.html' });
    assert.deepEqual(without('pauseMs', forecast), without('pauseMs', await printed(cwd, 'update', '--dry-run')));
    assert.ok(existsSync(join(cwd, 'out/page.html')));
    for (const [index, text] of ['two', 'six', 'ten'].entries()) {
      edit(text);
      assert.equal((await update({ cwd, timeout: '1m' })).version, index + 2);
      assert.equal(await say(), `${text} ${index + 1}`);
    }
    assert.equal((await update({ name: program.child.pid })).outcome, 'unchanged');
    assert.equal((await rollback({ cwd })).outcome, 'applied');
    assert.equal(await say(), 'six 4');

    const [own] = (await status({ name: program.child.pid })).programs;
    const [commands] = (await printed(cwd, 'status', '--name', String(program.child.pid))).programs;
    assert.deepEqual(without('uptimeMs', own), without('uptimeMs', commands));
    assert.deepEqual(await status({ name: 'nobody' }), { programs: [] });

    writeFiles(cwd, { 'word.js': 'export const = 1;' });
    assert.deepEqual(codesOf(await update({ cwd })), ['syntax-error']);
    const { error } = await printed(cwd, 'checkpoint');
    await assert.rejects(checkpoint({ cwd }), error);
  }));

test('calls at once take turns on one program, and do not mix up two', () =>
  withApp((first) =>
    withApp(async (second) => {
      first.edit('two');
      writeFiles(join(second.cwd, 'next'), { ...APP, ...word('ten') });
      addStepModule(join(second.cwd, 'next'));
      const calls = [{ cwd: first.cwd }, { cwd: first.cwd }, { cwd: second.cwd, to: 'next' }];
      const outcomes = (await Promise.all(calls.map((options) => update(options)))).map(({ outcome }) => outcome);
      assert.deepEqual(outcomes.toSorted(), ['applied', 'applied', 'unchanged']);
      assert.deepEqual([await first.say(), await second.say()], ['two 1', 'ten 1']);
    }),
  ));

test('an abort cancels an update, before it begins or while it waits', () =>
  withApp(async ({ cwd, program, say, edit }) => {
    edit('two');
    const signal = AbortSignal.abort();
    for (const options of [{}, { strategy: 'handover' }, { strategy: 'auto' }, { shadow: '1m' }])
      assert.deepEqual(codesOf(await update({ cwd, signal, ...options })), ['cancelled']);
    for (const call of [status, checkpoint]) await assert.rejects(call({ cwd, signal }), signal.reason);

    await program.step('begin');
    const cancelling = cancelledWhenWaiting();
    const heard = [];
    const onProgress = (progress) => (heard.push(progress), cancelling.onProgress(progress));
    assert.deepEqual(codesOf(await update({ cwd, ...cancelling, onProgress })), ['cancelled']);
    const [obstacle] = heard.find(({ phase }) => phase === 'waiting').obstacles;
    assert.deepEqual([obstacle.file, typeof obstacle.line, typeof obstacle.message], ['word.js', 'number', 'string']);
    await program.step('end');
    assert.equal(await say(), 'one 1');
    assert.equal((await update({ cwd })).outcome, 'applied');
  }));

test('an abort ends a shadow, and leaves none of its files', () =>
  inScratch(async (cwd) => {
    const { ask } = await serve(cwd, counter(1), { env });
    writeFiles(cwd, { 'main.mjs': counter(2) });
    const controller = new AbortController();
    const onProgress = ({ phase }) => phase === 'shadowing' && controller.abort();
    const report = await update({ cwd, shadow: '5m', signal: controller.signal, onProgress });
    assert.deepEqual([codesOf(report), report.shadow, await ask()], [['cancelled'], { compared: 0 }, 'v1 1']);
    assert.deepEqual(readdirSync(join(env.MOULT_HOME, 'shadows')), []);
  }));

test('status and rollback take a fleet', WITH_NATS, () =>
  inScratch(async (cwd) => {
    const fleet = await Fleet.of(1, cwd, release(2));
    const { report } = await fleet.rollout(fleet.packages[0]);
    assert.deepEqual(await status({ fleet: fleet.url }), await fleet.status());
    const undone = await rollback({ cwd, fleet: fleet.url, key: 'key', package: report.package });
    assert.deepEqual([undone.outcome, undone.fleet, await fleet.versions()], ['applied', 'shop', 'v1']);
  }),
);

test('plan reads the folders again at each call', () =>
  inScratch(async (cwd) => {
    for (const name of ['old', 'new']) writeFiles(join(cwd, name), { 'main.js': 'export const n = () => 1;' });
    const options = { cwd, from: 'old', to: 'new', entry: 'main.js' };
    assert.equal((await plan(options)).outcome, 'unchanged');
    writeFiles(cwd, { 'new/main.js': "import { n } from 'late';\nexport const m = () => n;" });
    assert.deepEqual(codesOf(await plan(options)), ['missing-module']);
    writeFiles(cwd, { 'new/node_modules/late/index.js': 'exports.n = 2;' });
    const report = await plan(options);
    assert.equal(report.outcome, 'applied');
    assert.deepEqual(report, await printed(cwd, 'plan', 'old', 'new', '--entry', 'main.js'));
    const explained = await plan({ ...options, explain: true });
    assert.ok(explained.passes.some(({ pass, decisions }) => pass === 'compare-files' && decisions.length > 0));
    assert.deepEqual(explained, await printed(cwd, 'plan', 'old', 'new', '--entry', 'main.js', '--explain'));
    assert.match((await moultText(cwd, ['plan', 'old', 'new', '--explain'])).stdout, /^match-functions: /m);
  }));

test('checkpoint saves the state file', () =>
  withApp(
    async ({ cwd }) => {
      const saved = await checkpoint({ cwd });
      assert.deepEqual(Object.keys(saved), Object.keys(await printed(cwd, 'checkpoint')));
      assert.equal(saved.file, join(cwd, 'data.db'));
    },
    { flags: ['--state', 'data.db'] },
  ));

test('apply waits for another call on the same folder, and can be cancelled at each stage', () =>
  inScratch(async (dir) => {
    const proved = { 'same.ts': '//@ ensures result === n\nexport function same(n: boolean): boolean { return n; }\n' };
    const site = new Site(dir, { 'main.js': MAIN, ...word('one') }, word('two'), proved);
    await site.pack(1, 2);
    await site.pack(2, 3);
    const program = await start(site.host, 'main.js', { env, flags: ['--trust', '../key.pub'] });
    const options = { cwd: site.host, file: '../1-2.moult' };
    const before = filesIn(site.host);

    await program.step('begin');
    const holder = new AbortController();
    let isWaiting = false;
    const onProgress = ({ phase }) => (isWaiting ||= phase === 'waiting');
    const first = apply({ ...options, signal: holder.signal, onProgress });
    await eventually(() => isWaiting);
    assert.deepEqual(codesOf(await apply({ ...options, signal: AbortSignal.timeout(100) })), ['cancelled']);
    holder.abort();
    assert.deepEqual(codesOf(await first), ['cancelled']);
    assert.deepEqual(filesIn(site.host), before);
    await program.step('end');

    const both = await Promise.all([apply(options), apply(options)]);
    assert.deepEqual(both.map(codesOf).toSorted(), [[], ['package-replayed']]);
    assert.deepEqual(await program.step('say'), ['two 1']);

    const unproved = await apply({ ...options, file: '../2-3.moult', signal: AbortSignal.abort() });
    assert.deepEqual([codesOf(unproved), unproved.proofs], [['cancelled'], undefined]);
    assert.equal((await rollback({ cwd: site.host })).package, both.find((each) => each.package).package);
    assert.deepEqual(filesIn(site.host), before);
  }));

/** The same code under another build id. Returns its command. */
function installOtherBuild(dir) {
  cpSync(join(CHECKOUT, 'dist'), join(dir, 'dist'), { recursive: true });
  writeFiles(dir, { 'dist/build-id': 'other', 'package.json': readFileSync(join(CHECKOUT, 'package.json')) });
  symlinkSync(join(CHECKOUT, 'node_modules'), join(dir, 'node_modules'));
  return join(dir, 'dist/cli/main.js');
}

test('a program under another build of moult is served by that build', () =>
  inScratch((other) =>
    withApp(
      async ({ cwd, program, say, edit }) => {
        edit('two');
        const heard = [];
        const options = { cwd, maxHold: '1s', accept: ['no-undo'], strict: true, dryRun: false };
        assert.equal((await update({ ...options, onProgress: ({ phase }) => heard.push(phase) })).outcome, 'applied');
        assert.deepEqual([heard, await say()], [['note'], 'two 1']);
        assert.equal((await status({ name: program.child.pid })).programs[0].version, 2);
        await assert.rejects(checkpoint({ cwd }), { code: 'no-state' });
        await assert.rejects(apply({ cwd, file: '-missing' }), { code: 'usage', message: /no file `-missing`/ });
        assert.equal((await rollback({ cwd })).version, 3);

        await program.step('begin');
        const signal = AbortSignal.timeout(1500);
        const ending = await update({ cwd, signal }).then(codesOf, (error) => error === signal.reason && ['cancelled']);
        assert.deepEqual(ending, ['cancelled']);
        await program.step('end');
        assert.equal(await say(), 'one 2');
      },
      { bin: installOtherBuild(other) },
    ),
  ));

const SILENT_CALLER = `
const assert = require('node:assert/strict');
const { writeFileSync } = require('node:fs');
const { createServer } = require('node:net');
const { plan, rollback, status, update } = require('moult/api');
process.chdir = () => assert.fail('chdir');
process.on('newListener', (event) => assert.doesNotMatch(String(event), /^SIG/));
async function main(cwd) {
  writeFileSync(cwd + '/word.ts', 'export const word = (): string => "two";');
  assert.equal((await update({ cwd, verify: true, html: 'page.html' })).outcome, 'applied');
  assert.equal((await rollback({ cwd })).outcome, 'applied');
  assert.equal((await rollback({ cwd })).outcome, 'refused');
  assert.equal((await update({ cwd, strategy: 'handover' })).outcome, 'applied');
  assert.equal((await plan({ from: cwd, to: cwd })).outcome, 'unchanged');
  await assert.rejects(update({ name: 'nobody' }), { code: 'no-program' });
  const server = createServer((socket) => socket.destroy());
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  await assert.rejects(status({ fleet: 'nats://127.0.0.1:' + server.address().port + '/shop' }), { code: 'no-broker' });
  server.close();
  assert.equal(process.exitCode, undefined);
  writeFileSync('finished', '');
}
main(process.argv[2]);
`;

test('a CommonJS caller prints nothing, keeps its process as it was, and ends by itself', () =>
  inScratch(async (dir) => {
    const cwd = join(dir, 'app');
    const main = "import { step } from './step.cjs';\nimport { word } from './word.ts';\nstep('say', word);";
    writeFiles(cwd, {
      ...APP,
      'main.js': main,
      'word.js': null,
      'word.ts': 'export const word = (): string => "one";',
    });
    await start(cwd, 'main.js', { env });
    const caller = join(dir, 'caller');
    mkdirSync(caller);
    linkPackages(caller, ['moult']);
    writeFiles(caller, { 'main.cjs': SILENT_CALLER });
    const { code, text } = await run(caller, process.execPath, ['main.cjs', cwd], { env, timeout: 120_000 });
    assert.deepEqual([code, text, existsSync(join(caller, 'finished'))], [0, '', true]);
  }));

for (const [kind, load] of [
  ['js', "import { update } from 'moult/api';\nimport { step } from './step.cjs';"],
  ['cjs', "const { update } = require('moult/api');\nconst { step } = require('./step.cjs');"],
]) {
  test(`a program in a .${kind} file can update itself`, () =>
    inScratch(async (cwd) => {
      const main = (text) => ({
        [`main.${kind}`]: `${load}
function word() { return '${text}'; }
step('update', async () => console.log((await update()).outcome, word()));`,
      });
      linkPackages(cwd, ['moult']);
      writeFiles(cwd, { 'package.json': APP['package.json'], ...main('one') });
      const program = await start(cwd, `main.${kind}`, { env });
      for (const text of ['two', 'six']) {
        writeFiles(cwd, main(text));
        assert.deepEqual(await program.step('update'), [`applied ${text}`]);
      }
    }));
}
