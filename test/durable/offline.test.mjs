// `moult state`, and state files that meet other code than wrote them.
import assert from 'node:assert/strict';
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { inScratch, inspect, migrate, moultText, serveDurably, STATE, writeFiles } from '../support/index.mjs';

const FIXTURE = new URL('fixtures/format-1', import.meta.url);
const CENTS = `export default { classes: { 'main.mjs#Account'(old, next) { next['#cents'] = old['#euros'] * 100; } } };`;
const expected = (amount) =>
  `[ Map(2) { 'bank' => 'seeded', 1 => Account ${amount} true true }, 'first', Uint8Array(3) [ 0, 7, 0 ], [ 1970-01-01T00:00:00.000Z, Set(1) { 1n }, <Buffer 68 69>, /a/g, { half: 0.5 } ], 1, 2 ]`;

/** The folder has the fixture's file, and its program with cents in place of euros. */
function withNewCode(action) {
  return inScratch((dir) => {
    cpSync(FIXTURE, dir, { recursive: true });
    writeFiles(dir, { 'main.mjs': readFileSync(join(dir, 'main.mjs'), 'utf8').replaceAll('#euros', '#cents') });
    const isUntouched = () => readFileSync(join(dir, STATE)).equals(readFileSync(new URL(`${FIXTURE}/${STATE}`)));
    return action(dir, isUntouched);
  });
}

describe('a state file of format 1', { concurrency: 2 }, () => {
  test('opens whole, in another folder and with an empty home', () =>
    inScratch(async (dir) => {
      cpSync(FIXTURE, dir, { recursive: true });
      const { format, entry, variables } = await inspect(dir);

      assert.deepEqual([format, entry], [1, 'main.mjs']);
      assert.deepEqual(
        variables.find(({ name }) => name === 'accounts'),
        { file: 'main.mjs', line: 20, name: 'accounts', objects: 1 },
      );
      assert.equal((await migrate(dir)).outcome, 'unchanged');
      assert.equal(await (await serveDurably(dir)).ask(), expected(5));
    }));

  test('is migrated as newer code starts, which refuses to start without the migration', () =>
    withNewCode(async (dir, isUntouched) => {
      const { code, stderr } = await moultText(dir, ['run', '--state', STATE, 'main.mjs']);
      assert.deepEqual([code, isUntouched()], [1, true]);
      assert.match(stderr, /error\[probable-rename\]: field `#euros`/);

      writeFiles(dir, { 'moult/0001-cents.mjs': CENTS });
      assert.equal(await (await serveDurably(dir)).ask(), expected(500));
    }));

  test('is converted offline, whole or not at all', () =>
    withNewCode(async (dir, isUntouched) => {
      writeFiles(dir, { 'moult/0001-cents.mjs': CENTS.replace('100', 'missing') });
      const failed = await migrate(dir);
      assert.deepEqual(
        [failed.code, failed.outcome, failed.findings[0].code, isUntouched()],
        [1, 'refused', 'migration-throws', true],
      );

      writeFiles(dir, { 'moult/0001-cents.mjs': CENTS });
      assert.deepEqual([(await migrate(dir, '--dry-run')).outcome, isUntouched()], ['applied', true]);
      const { code, stdout, stderr } = await moultText(dir, ['state', 'migrate', STATE]);
      assert.deepEqual([code, stdout], [0, `applied: ${STATE} has been converted\n`]);
      assert.match(stderr, /\[#{30}\] 100% done/);
      assert.deepEqual((await inspect(dir)).migrations, ['moult/0001-cents.mjs']);
      assert.equal(await (await serveDurably(dir)).ask(), expected(500));
    }));

  test('that is missing is an error for both commands', () =>
    withNewCode(async (dir) => {
      rmSync(join(dir, STATE));

      assert.deepEqual([(await inspect(dir)).error.code, (await migrate(dir)).error.code], ['no-state', 'no-state']);
    }));
});
