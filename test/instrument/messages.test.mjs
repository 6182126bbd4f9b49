// Errors, function texts and stack frames are those of the program as written, before and after an update.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertOutcome, inScratch, moult, moultText, run, start, writeFiles } from '../support/index.mjs';
import { FAILURES, programOf } from './failures.mjs';

const MAIN = `
  const { step } = require('./step.cjs');
  const { atStart, later } = require('./lib.cjs');
  atStart.then(() => {
    step('before', () => {});
    step('later', later);
  });`;

/** V8 words these from the position of an expression, or names a function after it. They only lack moult's names. */
const WORDED_OTHERWISE = /yield\*|^const \[a\] = |^get\(\)\.made/;
/** No text is kept of the code that an update has compiled, so a quotation of it is cut short. */
const QUOTES_A_FUNCTION = /^structuredClone|^class A extends/;

function compare(actual, expected, isExempt) {
  assert.equal(actual.length, FAILURES.length);
  assert.deepEqual(
    actual.filter((line) => /\$mlt|__moult|moult\./i.test(line)),
    [],
  );
  const labelled = (lines) => FAILURES.flatMap((code, index) => (isExempt(code) ? [] : `${code}: ${lines[index]}`));
  assert.deepEqual(labelled(actual), labelled(expected));
}

test('messages are those of plain Node', () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'main.cjs': MAIN, 'lib.cjs': programOf(FAILURES) });
    const plain = await start(dir, 'main.cjs', { via: 'node' });
    const expected = { atStart: [...plain.output], later: await plain.step('later') };

    writeFiles(dir, { 'lib.cjs': programOf(FAILURES, false) });
    const program = await start(dir, 'main.cjs');
    compare(program.output, expected.atStart, (code) => WORDED_OTHERWISE.test(code));

    writeFiles(dir, { 'lib.cjs': programOf(FAILURES) });
    assertOutcome(await moult(dir, ['update']), 'applied');
    const isExempt = (code) => WORDED_OTHERWISE.test(code) || QUOTES_A_FUNCTION.test(code);
    compare(await program.step('later'), expected.later, isExempt);
  }));

test('an import that cannot be linked is quoted as it was written', () =>
  inScratch(async (dir) => {
    writeFiles(dir, {
      'main.mjs': "import('./broken.mjs').catch((error) => console.error(error.stack.split('\\n    at')[0]));",
      'broken.mjs': "import { absent } from './lib.mjs'; export const f = () => absent;",
      'lib.mjs': 'export const present = 1;',
      'named.mjs': "import { absent as other } from './lib.cjs'; other();",
      'lib.cjs': 'module.exports = Object.assign({}, { absent: 1 });',
    });
    const quoted = ({ text }) => /file:.*\n.*\n.*\nSyntaxError.*(?:[^]*= pkg;)?/.exec(text)?.[0];
    for (const entry of ['main.mjs', 'broken.mjs', 'named.mjs']) {
      const expected = quoted(await run(dir, process.execPath, [entry]));
      assert.ok(expected);
      assert.equal(quoted(await moultText(dir, ['run', entry])), expected);
    }
  }));
