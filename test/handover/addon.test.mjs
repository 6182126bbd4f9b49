import assert from 'node:assert/strict';
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { test } from 'node:test';
import { assertOutcome, counter, findingCodes, inScratch, moult, serve } from '../support/index.mjs';

/** The bytes of a real addon. */
function addonBytes() {
  const require = createRequire(import.meta.url);
  require('oxc-resolver');
  return readFileSync(Object.keys(require.cache).find((path) => path.endsWith('.node')));
}

test('a changed addon is handed over, and a rollback needs the earlier one on disk', () =>
  inScratch(async (dir) => {
    const path = join(dir, 'native.node');
    const bytes = addonBytes();
    writeFileSync(path, bytes);
    const loads = `(await import('node:module')).createRequire(import.meta.url)('./native.node');`;
    const { ask } = await serve(dir, loads + counter(1));
    await ask();
    writeFileSync(path + '.new', Buffer.concat([bytes, Buffer.from('more')]));
    renameSync(path, path + '.old');
    renameSync(path + '.new', path);
    assertOutcome(await moult(dir, ['update', '--strategy', 'auto']), 'applied');

    const refusal = await moult(dir, ['rollback']);
    assertOutcome(refusal, 'refused');
    assert.deepEqual(findingCodes(refusal), ['source-lost']);
    renameSync(path + '.old', path);
    assertOutcome(await moult(dir, ['rollback']), 'applied');
    assert.equal(await ask(), 'v1 2');
  }));
