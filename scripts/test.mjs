// Usage: npm test [-- [--long] [--node VERSION] [--share N] [PART_OF_A_TEST_FILE_NAME...]]
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { otherNode } from './other-node.mjs';
import { ROOT, runOrExit, setUp } from './set-up.mjs';

const { values, positionals } = parseArgs({
  options: { long: { type: 'boolean' }, node: { type: 'string' }, share: { type: 'string' } },
  allowPositionals: true,
});

/** These run with `--long`, or when a word names them. */
const SLOW = [
  'check/links',
  'cli/migration-new',
  'fleet/cluster',
  'fleet/stuck',
  'handover/counter',
  'intercept/own-faults',
  'packages/certificates',
  'packages/ledger',
  'property/generator',
  'rehearse/modes',
  'timing/load',
  'verify/algorithms',
  'verify/differential',
  'verify/ledger',
];

// Node 20's `--test` takes no globs, and given a folder it would run the helpers too.
const files = readdirSync(join(ROOT, 'test'), { recursive: true })
  .filter((name) => name.endsWith('.test.mjs') && !name.includes('node_modules'))
  .map((name) => join('test', name))
  .filter((path) =>
    positionals.length > 0
      ? positionals.some((part) => path.includes(part))
      : values.long || !SLOW.some((part) => path.includes(part)),
  )
  .toSorted();

if (files.length === 0) {
  console.error(`No test file matches: ${positionals.join(' ')}`);
  process.exit(2);
}

setUp();
const [{ WITH_NATS }, { WITH_BROWSER }] = [
  await import('../test/support/fleet.mjs'),
  await import('../test/support/browser.mjs'),
];
const flags = ['--test', '--test-reporter=spec', '--test-concurrency=2'];
runOrExit(values.node ? otherNode(values.node) : process.execPath, [...flags, ...files], {
  ...(values.long && { LONG: '1' }),
  ...(values.share && { SHARE: values.share }),
});
for (const [folder, { skip }] of Object.entries({ fleet: WITH_NATS, review: WITH_BROWSER }))
  if (skip && files.some((path) => path.startsWith(`test/${folder}/`)))
    console.log(`Skipped in test/${folder}: ${skip}.`);
