import assert from 'node:assert/strict';
import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import {
  assertOutcome,
  findingCodes,
  inScratch,
  launch,
  linkPackages,
  moult,
  moultText,
  start,
  writeFiles,
} from '../support/index.mjs';
import { withApp, word, writeApp } from './helpers.mjs';

const statusOf = async (dir) => (await moult(dir, ['status'])).report.programs[0];
const sharing = (dir, env) => ({ env: { MOULT_HOME: join(dir, '.moult'), ...env } });

test('status shows applied and refused updates, and no dry run or unchanged one', () =>
  withApp(async ({ dir, program, say, deploy }) => {
    const dry = await deploy('two', '--dry-run');
    assertOutcome(dry, 'applied');
    assert.deepEqual([dry.report.dryRun, dry.report.version, await say()], [true, 1, 'one 1']);
    const { report } = await deploy('two');
    assert.deepEqual(Object.keys(report), ['outcome', 'strategy', 'version', 'pauseMs', 'changes', 'findings']);
    writeFiles(dir, { 'word.mjs': `// A comment.\n${word('two')}` });
    assertOutcome(await moult(dir, ['update']), 'unchanged');
    assertOutcome(await deploy("'"), 'refused');
    const { name, pid, entry, node, version, history, ...rest } = await statusOf(dir);
    assert.deepEqual([name, pid, rest.dir, entry, node], ['main', program.child.pid, dir, 'main.mjs', process.version]);
    assert.deepEqual([version, ...history.map(({ outcome }) => outcome)], [2, 'applied', 'refused']);
    assert.match((await moultText(dir, ['status'])).stdout, /^main: version 2.*update +applied +version 2/s);
  }));

test('rollback goes further back each time, without the disk, until nothing is left', () =>
  withApp(async ({ dir, say, deploy }) => {
    await deploy('two');
    await deploy('three');
    writeFiles(dir, { 'word.mjs': null, 'main.mjs': 'not a program' });
    assertOutcome(await moult(dir, ['rollback', '--dry-run']), 'applied');
    assert.equal(await say(), 'three 1');
    for (const expected of ['two 2', 'one 3']) {
      assertOutcome(await moult(dir, ['rollback']), 'applied');
      assert.equal(await say(), expected);
    }
    const last = await moult(dir, ['rollback']);
    assert.deepEqual([last.code, last.report.version, ...findingCodes(last)], [1, 5, 'nothing-to-roll-back']);
  }));

test('rollback keeps a module that unchanged code loaded after the update', () =>
  withApp(async ({ dir, program, deploy }) => {
    await deploy('two');
    await program.step('load');
    const result = await moult(dir, ['rollback']);
    assertOutcome(result, 'applied');
    assert.doesNotMatch(JSON.stringify(result.report.changes), /late/);
    assert.deepEqual(await program.step('load'), ['late 2']);
  }));

test('a worker thread without moult is a warning, which --strict refuses and --accept overrides', () =>
  withApp(async ({ program, deploy }) => {
    await program.step('hire');
    const strict = await deploy('two', '--strict');
    assert.deepEqual([strict.code, ...findingCodes(strict)], [1, 'other-threads']);
    assertOutcome(await deploy('two', '--strict', '--accept', 'other-threads'), 'applied');
    await program.step('fire');
    assertOutcome(await deploy('three', '--strict'), 'applied');
  }));

for (const via of ['run', 'register']) {
  test(`a TypeScript cluster started by ${via} is updated as one program`, () =>
    inScratch(async (dir) => {
      const main = `import cluster from 'node:cluster';
        import './word.mjs';
        const ready: string = 'ready';
        if (cluster.isPrimary) cluster.fork();
        else console.log(ready);`;
      writeFiles(dir, { 'main.mts': main, 'word.mjs': word('one') });
      linkPackages(dir, ['moult']);
      await launch(dir, 'main.mts', { via }).line();
      writeFiles(dir, { 'word.mjs': word('two') });
      const result = await moult(dir, ['update']);
      assertOutcome(result, 'applied');
      assert.deepEqual(findingCodes(result), []);
    }));
}

test('a program is found from a subfolder or by name or pid, and several matches are listed', () =>
  withApp(async ({ dir, program }) => {
    writeFiles(dir, { 'sub/file': '' });
    assertOutcome(await moult(join(dir, 'sub'), ['update'], sharing(dir)), 'unchanged');
    await start(dir, 'main.mjs', { flags: ['--name=second'] });
    const { code, report } = await moult(dir, ['update']);
    assert.deepEqual([code, report.error.code, report.error.details.length], [2, 'several-programs', 2]);
    await inScratch(async (elsewhere) => {
      assert.equal((await moult(elsewhere, ['update'], sharing(dir))).code, 3);
      for (const name of ['second', String(program.child.pid)]) {
        assertOutcome(await moult(elsewhere, ['update', '--name', name], sharing(dir)), 'unchanged');
      }
    });
  }));

test('--to moves the program to another folder, and rollback moves it back', () =>
  inScratch(async (root) => {
    const first = join(root, 'release 1');
    const second = join(root, 'release 2');
    writeApp(first);
    writeApp(second, 'two');
    const program = await start(first, 'main.mjs', sharing(root));
    assertOutcome(await moult(first, ['update', '--to', '../release 2'], sharing(root)), 'applied');
    writeApp(second, 'three');
    assertOutcome(await moult(second, ['update'], sharing(root)), 'applied');
    assert.deepEqual([await program.step('say'), (await statusOf(root)).dir], [['three 1'], second]);
    for (const from of [second, first]) assertOutcome(await moult(from, ['rollback'], sharing(root)), 'applied');
    assert.deepEqual([await program.step('say'), (await statusOf(root)).dir], [['one 2'], first]);
  }));

for (const inside of [false, true]) {
  test(`update follows a \`current\` link that the program was started ${inside ? 'in' : 'through'}`, () =>
    inScratch(async (root) => {
      const current = join(root, 'current');
      const release = (name) => {
        writeApp(join(root, name), name);
        rmSync(current, { force: true });
        symlinkSync(name, current);
      };
      release('a');
      const program = await (inside
        ? start(current, 'main.mjs', sharing(root, { PWD: current }))
        : start(root, 'current/main.mjs'));
      for (const [name, ...flags] of [['b'], ['c', '--to', join(root, 'c')], ['d']]) {
        release(name);
        assertOutcome(await moult(current, ['update', ...flags], sharing(root)), 'applied');
        assert.match((await program.step('say')).join(), new RegExp(`^${name} `));
      }
    }));
}

test('plan reports on two folders, with no process', () =>
  inScratch(async (dir) => {
    for (const [name, text] of Object.entries({ old: 'one', new: 'two', broken: "'" })) writeApp(join(dir, name), text);
    const result = await moult(dir, ['plan', 'old', 'new']);
    assertOutcome(result, 'applied');
    assert.deepEqual([result.report.dryRun, result.report.changes[0].file], [true, 'word.mjs']);
    assertOutcome(await moult(dir, ['plan', 'old', 'old', '--entry', 'main.mjs']), 'unchanged');
    assertOutcome(await moult(dir, ['plan', 'old', 'new', '--entry', 'absent.mjs']), 'refused');
    const { code, stdout } = await moultText(dir, ['plan', 'old', 'broken']);
    assert.equal(code, 1);
    assert.match(stdout, /^error\[syntax-error\].*\n --> word.mjs:2:\d+\n +\|\n2 \| +return/);
  }));
