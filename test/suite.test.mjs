// CI leaves out no test file and no case.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { CHECKOUT, inScratch, writeFiles } from './support/index.mjs';
import { partsOf } from './support/suite.mjs';

const CASE_RUNNER = 'test/cases.test.mjs';

function assertCoveredOnce({ quick, rest }, files, cases) {
  assert.deepEqual([...quick.files, ...rest.files].toSorted(), [CASE_RUNNER, ...files].toSorted());
  assert.deepEqual([...quick.cases, ...rest.cases].toSorted(), cases.toSorted());
}

test('the quick part and the rest run each file and each case once', () => {
  const parts = partsOf();
  const files = parts.long.files.filter((path) => !path.startsWith('test/long/'));

  assertCoveredOnce(parts, files, parts.long.cases);
  for (const path of parts.quick.files) assert.ok(existsSync(join(CHECKOUT, path)), `${path} does not exist`);
});

test('new files and cases run without being listed, and those under test/long/ only in the long part', () =>
  inScratch((dir) => {
    const files = [...partsOf().quick.files, 'test/new.test.mjs', 'test/new/long/deep.test.cjs'];
    const cases = [...Array.from({ length: 30 }, (_, n) => `test/cases/new/${n}.case`), 'test/cases/a/b/deep.case'];
    const others = ['test/long/download.test.mjs', 'test/new/helper.mjs'];
    writeFiles(dir, Object.fromEntries([...files, ...cases, ...others].map((path) => [path, ''])));
    const parts = partsOf(dir);

    assertCoveredOnce(parts, files, cases);
    assert.deepEqual(parts.long.files.toSorted(), [...files, 'test/long/download.test.mjs'].toSorted());
  }));

test('CI runs the command that the README gives, and then the rest', () => {
  const linesOf = (path) => readFileSync(join(CHECKOUT, path), 'utf8').split('\n');
  const commands = ['npm test', 'npm test -- --part rest'];
  const inCi = linesOf('.ci/run').filter((line) => commands.includes(line));

  assert.deepEqual(inCi, commands);
  assert.ok(linesOf('README.md').some((line) => /^npm test\s*(#|$)/.test(line)));
});
