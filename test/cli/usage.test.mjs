import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inScratch, moult, moultText } from '../support/index.mjs';

const WRONG = {
  'an unknown command': [['updaet'], /unknown command.*update/],
  'an unknown option': [['update', '--fast'], /unknown option/],
  'an unknown finding code': [['update', '--accept', 'toString'], /not a finding code/],
  'a code that cannot be accepted': [['rollback', '--accept', 'syntax-error'], /cannot be accepted/],
  'a missing folder': [['update', '--to', 'absent'], /not a folder/],
  'a folder with no sources': [['plan', '.', '.'], /no source files/],
  'a missing argument': [['plan', '.'], /missing required argument/],
  'a time that is no number': [['status', '--answer-timeout', 'soon'], /whole number/],
};

for (const [name, [args, message]] of Object.entries(WRONG)) {
  test(`${name} is a usage error, as one JSON document`, () =>
    inScratch(async (dir) => {
      const { code, report, text } = await moult(dir, args);
      assert.deepEqual([code, report.error?.code], [2, 'usage'], text);
      assert.match(report.error.message, message);
    }));
}

test('no command, and run without an entry, are usage errors on stderr', () =>
  inScratch(async (dir) => {
    for (const args of [[], ['run'], ['run', '--name'], ['run', '--name=', 'a.js'], ['run', '--fast', 'a.js']]) {
      const { code, stdout, stderr } = await moultText(dir, args);
      assert.deepEqual([code, stdout], [2, '']);
      assert.match(stderr, /^error: /m);
    }
  }));

test('with no program running, the exit status is 3', () =>
  inScratch(async (dir) => {
    const status = await moult(dir, ['status']);
    assert.deepEqual([status.code, status.report], [3, { programs: [] }]);
    for (const command of ['update', 'rollback']) {
      const { code, report } = await moult(dir, [command]);
      assert.deepEqual([code, report.error.code], [3, 'no-program']);
    }
  }));

test('--help and --version succeed', () =>
  inScratch(async (dir) => {
    for (const [args, expected] of [
      [['--version'], /^\d+\.\d+\.\d+/],
      [['--help'], /rollback/],
      [['run', '--help'], /--name/],
    ]) {
      const { code, stdout } = await moultText(dir, args);
      assert.equal(code, 0);
      assert.match(stdout, expected);
    }
  }));
