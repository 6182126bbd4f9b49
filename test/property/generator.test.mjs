// The property is only as good as its programs, so these are checked on plain Node.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { filesAt, parseCase, runs, SEED } from '../support/index.mjs';
import { freshStart } from './play.mjs';
import { printCase } from './print-case.mjs';
import { recipes, versionsOf } from './scenario.mjs';

const numRuns = runs(10, 100);
const samples = fc.sample(recipes, { seed: SEED, numRuns, unbiased: true }).map(versionsOf);

test(`sound versions run, broken ones do not, and most releases change what is printed (SEED=${SEED})`, async () => {
  const changed = [];
  for (const versions of samples) {
    let previous;
    for (const version of versions) {
      if (version.broken) {
        await assert.rejects(freshStart(version, 1), /SyntaxError|absent\.cjs|broken on purpose/);
        continue;
      }
      const output = (await freshStart(version, 2)).join('\n');
      assert.doesNotMatch(output, /threw|undefined|null|NaN|false|another object/);
      if (previous) changed.push(output !== previous);
      previous = output;
    }
  }
  assert.ok(changed.filter(Boolean).length > changed.length / 2, `changed: ${changed}`);
});

test(`a printed case reads back as the same versions (SEED=${SEED})`, () => {
  for (const versions of samples) {
    const spec = parseCase(printCase(versions, { steps: ['show'], stdout: ['text'] }));
    versions.forEach(({ files }, i) => {
      const read = Object.entries(filesAt(spec, i + 1)).filter(([, text]) => text !== null);
      assert.deepEqual(Object.fromEntries(read), files);
    });
  }
});
