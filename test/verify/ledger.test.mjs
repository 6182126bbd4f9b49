// The example that moves from euros to cents, as its README tells it.
import assert from 'node:assert/strict';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { assertOutcome, CHECKOUT, inScratch, launch, linkPackages, moult } from '../support/index.mjs';

test('the ledger is refused with a wrong converter, and moves with a proved one', () =>
  inScratch(async (dir) => {
    const release = (name) => cpSync(join(CHECKOUT, 'examples/ledger', name), dir, { recursive: true });
    const migration = join(dir, 'moult/0001-cents.ts');
    release('euros');
    linkPackages(dir, ['moult']);
    const port = (await launch(dir, 'server.ts', { env: { PORT: '0' } }).line()).split(' ')[1];
    const ask = async (path) => (await (await fetch(`http://127.0.0.1:${port}/ada${path}`)).text()).trim();
    await ask('/deposit/70');

    release('cents');
    writeFileSync(migration, readFileSync(migration, 'utf8').replace("old['#euros'] * 100", '($&) | 0'));
    const refused = await moult(dir, ['update', '--verify']);
    assertOutcome(refused, 'refused');
    assert.match(
      refused.report.findings.find(({ code }) => code === 'refuted').message,
      /with old = Account \{ #euros: \d{8,} \}/,
    );

    release('cents');
    const applied = await moult(dir, ['update', '--verify']);
    assertOutcome(applied, 'applied');
    assert.deepEqual(
      applied.report.proofs.map(({ verdict }) => verdict),
      Array(12).fill('proved'),
    );
    assert.equal(await ask('/pay/20/bob'), '50 EUR');
    assertOutcome(await moult(dir, ['rollback']), 'applied');
    assert.equal(await ask(''), '50 EUR');
  }));
