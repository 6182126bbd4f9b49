// The options of `moult/api` are the command's flags, and a wrong one is an error that names it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { apply, checkpoint, plan, rollback, status, update } from 'moult/api';
import { OPTIONS } from '../../build/api/options.js';
import { inScratch, moult, moultText } from '../support/index.mjs';
import { env } from './helpers.mjs';

const api = { apply, checkpoint, plan, rollback, status, update };

const WRONG = [
  ['update', { dryrun: true }, /no option `dryrun`/],
  ['update', { json: true }, /no option `json`/],
  ['update', { dryRun: 'yes' }, /`dryRun` must be true or false, and is 'yes'/],
  ['update', { to: null }, /`to` must be a string/],
  ['update', { timeout: 0 }, /`timeout` must be a whole number of milliseconds/],
  ['update', { maxHold: 1.5 }, /`maxHold`/],
  ['update', { maxPause: [5] }, /`maxPause`/],
  ['update', { strategy: 'restart' }, /`strategy` must be one of in-place, handover, auto/],
  ['update', { accept: 'no-undo' }, /`accept` must be an array/],
  ['update', { accept: [1] }, /`accept\[0\]`/],
  ['update', { accept: ['syntax-error'] }, /cannot be accepted/],
  ['update', { shadowIgnore: ['header:date'] }, /need --shadow/],
  ['update', { signal: {} }, /`signal`/],
  ['update', { onProgress: true }, /`onProgress`/],
  ['update', { cwd: '/no/such/folder' }, /is not a folder/],
  ['update', null, /must be an object/],
  ['rollback', { strategy: 'auto' }, /no option `strategy`/],
  ['rollback', { key: 'key' }, /needs --fleet/],
  ['rollback', { fleet: 'shop', package: 'abc' }, /`package`/],
  ['rollback', { fleet: 'shop', dryRun: true }, /has no dry run/],
  ['status', { fleet: 'shop', name: 'shop' }, /cannot be used with `name`/],
  ['status', { fleet: 'shop' }, /wrong scheme/],
  ['apply', {}, /`file` must be a string, and is missing/],
  ['apply', { file: 'a.moult', maxMemory: 'much' }, /`maxMemory` must be a size/],
  ['apply', 'a.moult', /must be an object/],
  ['plan', { from: '.' }, /`to`/],
  ['checkpoint', { name: {} }, /`name`/],
];

for (const [name, options, message] of WRONG)
  test(`${name}(${JSON.stringify(options)}) is a usage error`, () =>
    assert.rejects(api[name](options), { code: 'usage', message }));

test('an error has the fields that the command prints', () =>
  inScratch(async (cwd) => {
    const { report } = await moult(cwd, ['update'], { env });
    await assert.rejects(update({ cwd }), report.error);
  }));

const POSITIONAL = { apply: ['file'], plan: ['from', 'to'] };
const camelCase = (flag) => flag.replace(/-(\w)/g, (_, letter) => letter.toUpperCase());

for (const [command, table] of Object.entries(OPTIONS))
  test(`${command} has an option for each flag of the command`, () =>
    inScratch(async (dir) => {
      const { stdout } = await moultText(dir, [command, '--help']);
      const flags = [...stdout.matchAll(/^ {2}--([\w-]+)/gm)].map(([, flag]) => camelCase(flag));
      const expected = [...flags.filter((flag) => flag !== 'json'), ...(POSITIONAL[command] ?? [])];
      assert.deepEqual(Object.keys(table).toSorted(), expected.toSorted());
    }));
