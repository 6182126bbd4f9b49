// Nothing that is proved fails on Node. $SEED and $RUNS choose other programs, and more of them.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inspect } from 'node:util';
import { runs, SEED, verified } from '../support/index.mjs';
import { dice } from './differential/dice.mjs';
import { PRELUDE } from './differential/grammar.mjs';
import { specimenOf } from './differential/specimen.mjs';

const count = runs(40, 1000);
const PER_FILE = 50;
/** Proving nothing would satisfy the property. Half of the contracts are false. */
const LEAST_SHARE_PROVED = 0.2;

test(`no proved contract or bound fails on Node (SEED=${SEED})`, async (t) => {
  const random = dice(SEED);
  const tally = {};
  const unsound = [];
  for (let first = 0; first < count; first += PER_FILE) {
    const specimens = Array.from({ length: Math.min(PER_FILE, count - first) }, (_, i) =>
      specimenOf(first + i, random),
    );
    const source = [PRELUDE, ...specimens.map(({ text }) => text)].join('\n');
    const { results, findings } = await verified({ 'random.ts': source }, '--timeout', '5000');
    assert.deepEqual(findings, []);
    for (const { name, text, isFalse, failure } of specimens) {
      const { verdict, allocates, problem } = results.find((result) => result.name === name);
      const key = `${isFalse ? 'false' : 'plausible'} and ${verdict}`;
      const run = verdict === 'proved' && failure(allocates);
      tally[key] = (tally[key] ?? 0) + 1;
      if (run) unsound.push(`${text}allocates ${allocates}, but ${inspect(run, { breakLength: Infinity })}`);
      if (/verifier failed/.test(problem?.message)) unsound.push(`${text}${problem.message}`);
    }
  }
  t.diagnostic(inspect(tally, { sorted: true, breakLength: Infinity }));
  assert.ok(unsound.length === 0, unsound.join('\n\n'));
  assert.ok(tally['plausible and proved'] >= LEAST_SHARE_PROVED * count);
});
