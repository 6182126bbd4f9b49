// From `pack` to `apply`, and back.
import assert from 'node:assert/strict';
import { chmodSync, cpSync, existsSync, readFileSync, readlinkSync, statSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import {
  assertOutcome,
  eventually,
  filesIn,
  findingCodes,
  inScratch,
  moult,
  moultInBackground,
  moultText,
  run,
  Site,
  writeFiles,
} from '../support/index.mjs';

const main = (version) => `import { step } from './step.cjs';
import { word } from 'words';
let shown = 0;
step('show', () => console.log('v${version}', word(), ++shown));
`;
const words = (text) => ({
  'node_modules/words/package.json': '{ "name": "words", "type": "module", "main": "index.js" }',
  'node_modules/words/index.js': `export const word = () => '${text}';`,
});
const V1 = { 'main.js': main(1), ...words('one'), 'gone/file.txt': 'old', 'large.js': `// ${'kept '.repeat(100)}` };
const V2 = { 'main.js': main(2), ...words('two'), 'gone/file.txt': null, 'new/file.txt': 'new', '.env': 'SECRET=1' };

const waiting = (version) => `import { step } from './step.cjs';
let open;
//@ atomic
async function work() { await new Promise((resolve) => (open = resolve)); return ${version}; }
step('begin', () => void work());
step('end', () => open());
step('show', async () => console.log('v${version}', (await import('./late.js')).default));
`;
const LATE = [1, 2].map((version) => ({ 'main.js': waiting(version), 'late.js': `export default 'late ${version}';` }));

describe('a package', { concurrency: 2 }, () => {
  test('is reproducible, holds only what has changed, and is a tar archive that `inspect` shows', () =>
    inScratch(async (dir) => {
      const site = new Site(dir, V1, V2);
      const { report: made } = await moult(dir, ['keygen', '--out', 'v2/own']);
      assert.equal(statSync(join(dir, 'v2/own')).mode & 0o777, 0o600);
      assert.equal((await moult(dir, ['keygen', '--out', 'v2/own'])).report.error.code, 'not-written');
      const first = readFileSync(await site.pack(1, 2, '--key', 'v2/own'));
      utimesSync(join(dir, 'v2/main.js'), 1, 1);
      const path = await site.pack(1, 2, '--key', 'v2/own');
      assert.deepEqual(readFileSync(path), first);

      const { stdout } = await run(dir, 'tar', ['-xzOf', path]);
      assert.deepEqual(
        ['two', 'kept kept', 'SECRET', 'PRIVATE'].map((text) => stdout.includes(text)),
        [true, false, false, false],
      );
      const { report } = await moult(dir, ['inspect', path, '--trust', 'v2/own.pub']);
      const changes = report.changes.map(({ action, path: name }) => `${action} ${name}`);
      assert.deepEqual(changes, [
        'removed gone/file.txt',
        'changed main.js',
        'added new/file.txt',
        'changed node_modules/words/index.js',
      ]);
      assert.equal(report.signer, made.fingerprint);
      assert.match(
        (await moultText(dir, ['inspect', path])).stdout,
        new RegExp(`target +${report.target}[^]*changed main.js`),
      );
    }));

  test('applies live, survives a crash, and is rolled back before or after one', () =>
    inScratch(async (dir) => {
      const site = new Site(dir, V1, V2);
      writeFiles(dir, { 'v2/run.sh': '' });
      chmodSync(join(dir, 'v2/run.sh'), 0o755);
      symlinkSync('new/file.txt', join(dir, 'v2/link'));
      const path = await site.pack(1, 2);
      const base = filesIn(site.host);
      await site.start();
      await site.expect('applied', 'apply', path, '--dry-run');
      assert.deepEqual([filesIn(site.host), await site.show()], [base, 'v1 one 1']);

      await site.expect('applied', 'apply', path);
      assert.equal(await site.show(), 'v2 two 2');
      assert.deepEqual(
        [statSync(join(site.host, 'run.sh')).mode & 0o777, readlinkSync(join(site.host, 'link'))],
        [0o755, 'new/file.txt'],
      );
      await site.expect('applied', 'rollback');
      assert.deepEqual([filesIn(site.host), await site.show()], [base, 'v1 one 3']);

      await site.expect('applied', 'apply', path);
      await site.crashAndStart();
      assert.equal(await site.show(), 'v2 two 1');
      await site.expect('applied', 'rollback');
      assert.deepEqual([filesIn(site.host), await site.show()], [base, 'v1 one 2']);
    }));

  test('stays in the folder after a rollback, with a warning, if one of its files was edited', () =>
    inScratch(async (dir) => {
      const site = new Site(dir, V1, V2);
      const [path] = await Promise.all([site.pack(1, 2), site.start()]);
      await site.expect('applied', 'apply', path);
      writeFiles(site.host, { 'main.js': `${main(2)}// edited` });
      const { findings } = await site.expect('applied', 'rollback');
      assert.deepEqual(
        findings.filter(({ code }) => code === 'wrong-base').map(({ severity, file }) => [severity, file]),
        [['warning', 'main.js']],
      );
    }));

  test('may go by a handover, which keeps the keys', () =>
    inScratch(async (dir) => {
      const site = new Site(dir, V1, V2, { 'main.js': main(3) });
      const [second, third] = await Promise.all([site.pack(1, 2), site.pack(2, 3), site.start()]);
      await site.expect('applied', 'apply', second, '--strategy', 'handover');
      await site.expect('applied', 'apply', third);
      await site.expect('applied', 'rollback');
      assert.equal((await site.expect('applied', 'rollback')).strategy, 'handover');
      assert.equal(readFileSync(join(site.host, 'main.js'), 'utf8'), main(1));
    }));

  test('leaves the old files if its commit is refused, and old code never loads a new module', () =>
    inScratch(async (dir) => {
      const site = new Site(dir, ...LATE);
      const path = await site.pack(1, 2);
      const program = await site.start();
      const base = filesIn(site.host);
      await program.step('begin');
      const command = moultInBackground(site.host, ['apply', path]);
      assert.ok(await command.waiting);
      assert.equal(await site.show(), 'v1 late 1');
      command.child.kill('SIGINT');
      assert.deepEqual([(await command.ended).code, filesIn(site.host)], [1, base]);
    }));

  test('is taken back at the next start if the command and the program die before the commit', () =>
    inScratch(async (dir) => {
      const site = new Site(dir, ...LATE);
      const path = await site.pack(1, 2);
      const program = await site.start();
      const base = filesIn(site.host);
      await program.step('begin');
      const command = moultInBackground(site.host, ['apply', path]);
      await command.waiting;
      command.child.kill('SIGKILL');
      assert.notDeepEqual(filesIn(site.host), base);
      await site.crashAndStart();
      assert.deepEqual([await site.show(), filesIn(site.host)], ['v1 late 1', base]);
    }));

  test('stays if only the command dies, after the commit', () =>
    inScratch(async (dir) => {
      const site = new Site(dir, ...LATE);
      const path = await site.pack(1, 2);
      const program = await site.start();
      await program.step('begin');
      const command = moultInBackground(site.host, ['apply', path]);
      await command.waiting;
      command.child.kill('SIGSTOP');
      await program.step('end');
      await eventually(() => existsSync(join(site.host, '.moult-applied/done.json')));
      command.child.kill('SIGKILL');
      await site.crashAndStart();
      assert.equal(await site.show(), 'v2 late 2');
      await site.refuses('package-replayed', path);
    }));

  test('is the only way in with --signed-only', () =>
    inScratch(async (dir) => {
      const site = new Site(dir, V1, V2);
      const [path] = await Promise.all([site.pack(1, 2), site.start('--signed-only')]);
      for (const strategy of ['auto', 'handover']) {
        const result = await moult(site.host, ['update', '--to', '../v2', '--strategy', strategy]);
        assertOutcome(result, 'refused');
        assert.deepEqual(findingCodes(result), ['unsigned-update']);
      }
      await site.expect('applied', 'apply', path);
    }));

  test('of format 1 is applied, and a record of format 1 is rolled back', () =>
    inScratch(async (dir) => {
      const site = new Site(dir, { 'main.js': '' });
      const fixture = (name) => new URL(`format-1/${name}`, import.meta.url);
      cpSync(fixture('key.pub'), join(dir, 'key.pub'));
      cpSync(fixture('host'), site.host, { recursive: true });
      cpSync(fixture('applied'), join(site.host, '.moult-applied'), { recursive: true });
      await site.start();
      await site.expect('applied', 'apply', fixture('2-3.moult').pathname);
      assert.equal(await site.show(), 'three');
      await site.expect('applied', 'rollback');
      await site.expect('applied', 'rollback');
      assert.equal(await site.show(), 'one');
    }));
});
