// $SEED and $RUNS choose other graphs, and more of them.
import { test } from 'node:test';
import fc from 'fast-check';
import { IS_LONG, parseCase, runCase, runs, SEED } from '../support/index.mjs';
import { caseOf } from './render.mjs';
import { recipes, versionsOf } from './scenario.mjs';

const numRuns = runs(4, 200);

/** Each try while shrinking starts processes, so shrinking could otherwise go on for hours. */
const SHRINK_MS = IS_LONG ? 600_000 : 20_000;

function play(text) {
  return runCase(parseCase(text)).catch((error) => {
    throw new Error(`${error.message}\n\nAs a case:\n\n${text}`);
  });
}

test(`lazy and eager migrations both give what the model gives (SEED=${SEED})`, async () => {
  let failedAt;
  const property = fc.asyncProperty(recipes, async (recipe) => {
    if (failedAt && Date.now() > failedAt + SHRINK_MS) return;
    const versions = versionsOf(recipe);
    const results = await Promise.allSettled([false, true].map((lazy) => play(caseOf(versions, { lazy }))));
    const failure = results.find(({ status }) => status === 'rejected');
    if (!failure) return;
    failedAt ??= Date.now();
    throw failure.reason;
  });
  const { failed, errorInstance } = await fc.check(property, { seed: SEED, numRuns, unbiased: true });
  if (failed) throw errorInstance;
});
