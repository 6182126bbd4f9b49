// Each file under proofs/ says of its functions which verdict they must get.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { assertExpectations, verdictsOf, verified } from '../support/index.mjs';

const FOLDER = new URL('proofs/', import.meta.url);

describe('verdicts', { concurrency: 2 }, () => {
  for (const name of readdirSync(FOLDER))
    test(name, () => assertExpectations(readFileSync(new URL(name, FOLDER), 'utf8')));

  test('of the tutorial are all `proved`', async () => {
    const page = readFileSync(new URL('../../docs/contracts.md', import.meta.url), 'utf8');
    const report = await verified({
      'a.ts': [...page.matchAll(/```ts\n([^]*?)```/g)].map(([, code]) => code).join(''),
    });
    assert.deepEqual([verdictsOf(report).filter((each) => !each.endsWith(': proved')), report.results.length], [[], 6]);
  });
});
