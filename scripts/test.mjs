// Usage: npm test [-- [--part quick|rest|smoke|all|long] [--node VERSION] [PART_OF_A_TEST_FILE_NAME...]]
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { run } from 'node:test';
import { spec } from 'node:test/reporters';
import { parseArgs } from 'node:util';
import { sharedCacheFolder } from '../test/support/shared-cache.mjs';
import { partsOf } from '../test/support/suite.mjs';
import { otherNode } from './other-node.mjs';
import { ROOT, runOrExit, setUp } from './set-up.mjs';

function fail(message) {
  console.error(message);
  process.exit(2);
}

function filesOf(part, words) {
  const parts = partsOf();
  if (!Object.hasOwn(parts, part)) fail(`No part is called "${part}". Choose from: ${Object.keys(parts).join(', ')}.`);
  const files = parts[part].files.filter((path) => words.length === 0 || words.some((word) => path.includes(word)));
  if (files.length === 0) fail(`No test file of the part "${part}" matches: ${words.join(' ')}`);
  return files;
}

/** Unlike `node --test`, `run` starts the files in the order given. */
function runFiles(files) {
  const events = run({ files: files.map((path) => join(ROOT, path)), concurrency: availableParallelism() });
  events.on('test:fail', ({ todo }) => {
    if (!todo) process.exitCode = 1;
  });
  events.compose(new spec()).pipe(process.stdout);
}

async function reportMissingPrograms(files) {
  const { WITH_NATS } = await import('../test/support/fleet.mjs');
  const { WITH_BROWSER } = await import('../test/support/browser.mjs');
  for (const [folder, { skip }] of Object.entries({ fleet: WITH_NATS, review: WITH_BROWSER })) {
    if (skip && files.some((path) => path.startsWith(`test/${folder}/`)))
      process.once('exit', () => console.log(`Skipped in test/${folder}: ${skip}.`));
  }
}

const { values, positionals: words } = parseArgs({
  options: { part: { type: 'string' }, node: { type: 'string' } },
  allowPositionals: true,
});
const part = values.part ?? (words.length > 0 ? 'all' : 'quick');
const files = filesOf(part, words);

setUp();
if (values.node) {
  runOrExit(otherNode(values.node), ['scripts/test.mjs', '--part', part, ...words]);
} else {
  process.chdir(ROOT);
  Object.assign(process.env, { TEST_PART: part, TEST_CACHE: sharedCacheFolder() }, part === 'long' && { LONG: '1' });
  await reportMissingPrograms(files);
  runFiles(files);
}
