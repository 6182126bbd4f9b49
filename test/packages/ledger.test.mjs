// The ledger goes to a host that has never seen its new sources.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { assertOutcome, CHECKOUT, inScratch, launch, linkPackages, moult, writeKey } from '../support/index.mjs';

test('the ledger is packed, proved on the host, kept through a crash, and rolled back', () =>
  inScratch(async (dir) => {
    const host = join(dir, 'host');
    for (const [name, release] of [
      ['host', 'euros'],
      ['euros', 'euros'],
      ['cents', 'cents'],
    ]) {
      cpSync(join(CHECKOUT, 'examples/ledger', release), join(dir, name), { recursive: true });
      linkPackages(join(dir, name), ['moult']);
    }
    writeKey(dir, 'key');
    const packed = await moult(dir, ['pack', 'euros', 'cents', '--key', 'key', '--out', 'cents.moult']);
    assert.deepEqual([packed.report.outcome, packed.report.findings], ['packed', []], packed.text);
    const serve = async () => {
      const program = launch(host, 'server.ts', {
        env: { PORT: '0' },
        flags: ['--trust', '../key.pub', '--state', '../ledger.db'],
      });
      const port = (await program.line()).split(' ')[1];
      return {
        program,
        ask: async (path) => (await (await fetch(`http://127.0.0.1:${port}/ada${path}`)).text()).trim(),
      };
    };
    const first = await serve();
    await first.ask('/deposit/70');

    const applied = await moult(host, ['apply', '../cents.moult']);
    assertOutcome(applied, 'applied');
    const hows = applied.report.guarantees.map(({ how }) => how);
    assert.deepEqual(
      [[...new Set(hows)], hows.filter((how) => how === 'proved').length],
      [['checked', 'proved', 'tested'], 13],
    );
    await moult(host, ['checkpoint']);
    await first.program.stop();

    const second = await serve();
    assert.equal(await second.ask('/withdraw/20'), '50 EUR');
    assertOutcome(await moult(host, ['update']), 'unchanged');
    assertOutcome(await moult(host, ['rollback']), 'applied');
    assert.equal(await second.ask('/deposit/1'), '51 EUR');
    assertOutcome(await moult(host, ['update', '--to', '../euros']), 'unchanged');
  }));
