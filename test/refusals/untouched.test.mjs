// After a dry run or a refusal, all that the program can reach is as it was. $SEED and $RUNS choose other updates.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { inScratch, moult, runs, SEED, start, writeFiles } from '../support/index.mjs';
import { FORMS, ON_BUNDLES, ON_THE_PROCESS } from './statements.mjs';

const HEADER = `const crypto = require('node:crypto');
const dns = require('node:dns');
const fs = require('node:fs');
const { execSync } = require('node:child_process');
const { PassThrough, Readable } = require('node:stream');
const { promisify } = require('node:util');
const { state, bundle, describe } = require('./state.cjs');`;

/** The running version has these, and each update drops some. */
const OLD_STATEMENTS = [
  "state.early.emitter.on('b', function old() {});",
  "state.early.emitter.off('a', state.early.emitter.listeners('a')[0]);",
  "state.early.map.set('w', []);",
  'state.early.server.setTimeout(9);',
  'state.early.sink.pause();',
  'setInterval(() => {}, 3_600_000).unref();',
];

const STEPS = `const { step } = require('./step.cjs');
step('before', () => { state.later.set('late', bundle('late')); });
step('describe', async () => {
  await new Promise((resolve) => setTimeout(resolve, 30));
  console.log(describe());
});
step('fire', () => {
  for (const { emitter, heard } of [state.early, state.later.get('late')]) console.log(emitter.emit('ready'), emitter.emit('ready'), heard);
});`;

const STATEMENTS = [
  ...['state.early', 'state.later.get("late")'].flatMap((path) => ON_BUNDLES.map((code) => code.replaceAll('$', path))),
  ...ON_THE_PROCESS,
];

/** A dry run, an error in the new code, and a finding that comes only at the end of the commit. */
const ENDINGS = [
  { flags: ['--dry-run'], last: '' },
  { flags: [], last: 'misspelt();' },
  { flags: [], last: "Object.defineProperty(locked, 'key', { value: 2 });" },
];

function filesOf(added, kept, last) {
  const forms = added.map(([code, form], n) => FORMS[form](code, n));
  const main = [
    HEADER,
    'const locked = Object.freeze({ key: 1 });',
    STEPS,
    ...kept,
    ...forms.map(({ lines }) => lines),
    last,
  ];
  const files = forms.flatMap(({ file }) => (file ? [[file[0], `${HEADER}\n${file[1]}`]] : []));
  return { 'main.cjs': main.join('\n'), ...Object.fromEntries(files) };
}

const PER_UPDATE = 12;

/** Each statement comes up once in every so many updates, in a random form and with random others. */
function updates(count) {
  const rounds = Math.ceil((count * PER_UPDATE) / STATEMENTS.length);
  const shuffled = fc.shuffledSubarray(STATEMENTS, { minLength: STATEMENTS.length });
  const codes = fc.sample(shuffled, { seed: SEED, numRuns: rounds }).flat();
  const choices = fc.record({
    forms: fc.array(fc.nat(FORMS.length - 1), { minLength: PER_UPDATE, maxLength: PER_UPDATE }),
    kept: fc.subarray(OLD_STATEMENTS),
  });
  return fc.sample(choices, { seed: SEED, numRuns: count, unbiased: true }).map(({ forms, kept }, index) => ({
    added: forms.map((form, n) => [codes[index * PER_UPDATE + n], form]),
    kept,
    ...ENDINGS[(index + SEED) % ENDINGS.length],
  }));
}

test(`a dry run or a refusal leaves the program as it was (SEED=${SEED})`, () =>
  inScratch(async (dir) => {
    const state = readFileSync(new URL('state.cjs', import.meta.url), 'utf8');
    writeFiles(dir, { ...filesOf([], OLD_STATEMENTS, ''), 'state.cjs': state, 'data/a': 'a' });
    const program = await start(dir, 'main.cjs');
    await program.step('before');
    const before = (await program.step('describe')).join('\n');
    for (const { added, kept, flags, last } of updates(runs(12, 600))) {
      const files = filesOf(added, kept, last);
      writeFiles(dir, files);
      const { report, text } = await moult(dir, ['update', ...flags]);
      const findings = report.findings?.map(({ code, message }) => `${code}: ${message}`) ?? [text];
      const context = `${Object.values(files).join('\n---\n').replaceAll(HEADER, '').replace(STEPS, '')}\n${findings.join('\n')}`;
      assert.ok(flags.length > 0 || report.outcome === 'refused', context);
      assert.ok(!text.includes('internal-error'), context);
      const after = (await program.step('describe')).join('\n');
      if (after !== before) console.error(context);
      assert.equal(after, before);
    }
    assert.deepEqual(await program.step('fire'), ["true false [ 'ready' ]", "true false [ 'ready' ]"]);
  }));
