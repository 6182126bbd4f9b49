// Tracing start-up runs none of the program's code, and no object can make it fail.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { inScratch, moultText, run, writeFiles } from '../support/index.mjs';

test('proxies, getters, huge arrays, detached buffers and a full stack behave as on plain Node', () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'main.cjs': readFileSync(new URL('programs/exotic.cjs', import.meta.url), 'utf8') });
    const plain = await run(dir, process.execPath, ['main.cjs']);
    const traced = await moultText(dir, ['run', 'main.cjs']);

    assert.equal(plain.code, 0, plain.text);
    assert.equal(traced.text, plain.text);
    assert.equal(traced.code, 0);
  }));
