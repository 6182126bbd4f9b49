// $SEED and $RUNS choose other graphs, and more of them.
import { test } from 'node:test';
import fc from 'fast-check';
import { parseCase, runCase } from '../support/index.mjs';
import { caseOf } from './render.mjs';
import { recipes, versionsOf } from './scenario.mjs';

const long = Boolean(process.env.LONG);
const seed = Number(process.env.SEED ?? (long ? Date.now() % 2 ** 31 : 1));
const numRuns = Number(process.env.RUNS ?? (long ? 200 : 4));

/** Each try while shrinking starts processes, so shrinking could otherwise go on for hours. */
const SHRINK_MS = long ? 600_000 : 20_000;

function play(text) {
  return runCase(parseCase(text)).catch((error) => {
    throw new Error(`${error.message}\n\nAs a case:\n\n${text}`);
  });
}

test(`lazy and eager migrations both give what the model gives (SEED=${seed})`, async () => {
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
  const { failed, errorInstance } = await fc.check(property, { seed, numRuns, unbiased: true });
  if (failed) throw errorInstance;
});
