// Many random edits to real programs leave no silent difference and do no harm. A failure is printed as a case.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runCampaign } from '../fuzz/campaign.mjs';
import { runs, SEED } from '../support/seeds.mjs';

for (const isStrict of [false, true]) {
  test(`random edits with ${isStrict ? '--strict' : '--strategy auto'} (seed ${SEED})`, async (t) => {
    const { failures, summary } = await runCampaign({ seed: SEED, edits: runs(320, 320), isStrict, shrinkSeconds: 20 });
    for (const line of summary.split('\n')) t.diagnostic(line);

    assert.ok(failures.length === 0, failures.map(({ caseText }) => caseText).join('\n'));
  });
}
