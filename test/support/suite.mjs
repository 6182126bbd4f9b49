// Divides the test files and the cases into parts. Only the quick part is chosen: the rest is whatever that leaves out.
import { readdirSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { CHECKOUT } from './scratch.mjs';
import { CASES, casesUnder } from './select-cases.mjs';

/** It plays the cases of whichever part is running. */
const CASE_RUNNER = 'test/cases.test.mjs';

/** Something of each feature, in about four minutes on two cores. */
export const QUICK_FILES = [
  'api/calls.test.mjs',
  'architecture.test.mjs',
  'check/types.test.mjs',
  'cli/print.test.mjs',
  'cli/run.test.mjs',
  'cli/update.test.mjs',
  'cli/usage.test.mjs',
  'cli/watch.test.mjs',
  'demo.test.mjs',
  'docs.test.mjs',
  'durable/checkpoints.test.mjs',
  'fleet/rollout.test.mjs',
  'handover/connections.test.mjs',
  'instrument/emitter.test.mjs',
  'intercept/plugins.test.mjs',
  'loading/transparency.test.mjs',
  'packages/apply.test.mjs',
  'plan/match-sites.test.mjs',
  'property/updates.test.mjs',
  'rehearse/suggest.test.mjs',
  'review/monitoring.test.mjs',
  'runtime/merge-rules.test.mjs',
  'state-property/graphs.test.mjs',
  'suite.test.mjs',
  'timing/protocol.test.mjs',
  'verify/command.test.mjs',
  'workers/together.test.mjs',
];

const QUICK_CASES_PER_FOLDER = 3;
const SMOKE_CASES_PER_FOLDER = 1;

/** Node 20's `--test` takes no globs, and given a folder it would run the helpers too. */
function testFiles(root) {
  return readdirSync(join(root, 'test'), { recursive: true })
    .filter((name) => /\.test\.[cm]?js$/.test(name) && !name.includes('node_modules'))
    .map((name) => join('test', name))
    .toSorted();
}

/** At most `count` items, at even distances. */
function spread(items, count) {
  if (items.length <= count) return items;
  return Array.from({ length: count }, (_, index) => items[Math.floor(((index + 0.5) * items.length) / count)]);
}

/** A fixed number from each folder, so that new cases do not make the sample slower. */
function sample(cases, perFolder) {
  const folders = [...new Set(cases.map(dirname))];
  const casesIn = (folder) => cases.filter((path) => dirname(path) === folder);
  return folders.flatMap((folder) => spread(casesIn(folder), perFolder));
}

const without = (items, others) => items.filter((item) => !others.includes(item));

/** The test files and cases of each part, as paths from the root of a checkout. */
export function partsOf(root = CHECKOUT) {
  const cases = casesUnder(join(root, relative(CHECKOUT, CASES))).map((path) => relative(root, path));
  const everyFile = testFiles(root);
  const files = everyFile.filter((path) => !path.startsWith('test/long/'));
  const quickFiles = QUICK_FILES.map((name) => `test/${name}`);
  const quickCases = sample(cases, QUICK_CASES_PER_FOLDER);
  return {
    quick: { files: [CASE_RUNNER, ...quickFiles], cases: quickCases },
    rest: { files: without(files, quickFiles), cases: without(cases, quickCases) },
    smoke: { files: [CASE_RUNNER], cases: sample(cases, SMOKE_CASES_PER_FOLDER) },
    all: { files, cases },
    long: { files: everyFile, cases },
  };
}
