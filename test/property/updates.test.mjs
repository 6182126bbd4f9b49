// $SEED and $RUNS choose other programs, and more of them.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { IS_LONG, runs, SEED } from '../support/index.mjs';
import { play } from './play.mjs';
import { recipes, versionsOf } from './scenario.mjs';

const numRuns = runs(6, 300);

/** Refusing everything would satisfy the property, so most sound updates must apply. */
const LEAST_SHARE_APPLIED = 0.8;

/** Each try while shrinking starts processes, so shrinking could otherwise go on for hours. */
const SHRINK_MS = IS_LONG ? 600_000 : 45_000;

test(`an updated process behaves like a fresh start, or the update is refused whole (SEED=${SEED})`, async (t) => {
  let applied = 0;
  const refused = [];
  let failedAt;

  const property = fc.asyncProperty(recipes, async (recipe) => {
    if (failedAt && Date.now() > failedAt + SHRINK_MS) return;
    const tally = await play(versionsOf(recipe)).catch((error) => {
      failedAt ??= Date.now();
      throw error;
    });
    applied += tally.applied;
    refused.push(...tally.refused);
  });
  const { failed, errorInstance } = await fc.check(property, { seed: SEED, numRuns, unbiased: true });
  if (failed) throw errorInstance;

  const summary = `${applied} sound updates applied and ${refused.length} were refused`;
  t.diagnostic(summary);
  const enough = applied > 0 && applied >= LEAST_SHARE_APPLIED * (applied + refused.length);
  assert.ok(enough, `${summary}, such as: ${JSON.stringify(refused.slice(0, 5), null, 2)}`);
});
