import assert from 'node:assert/strict';
import { test } from 'node:test';
import { runDemo } from '../scripts/demo/run.mjs';

test('the chat takes an edit, a ws upgrade and a rollback with no connection dropped and no request failed', async () => {
  const { connections, dropped, requests, failed, pauses } = await runDemo(() => {});

  assert.deepEqual({ dropped, failed }, { dropped: 0, failed: 0 });
  assert.ok(connections > 0 && requests > 0, 'the server was not in use');
  assert.equal(pauses.filter(Number.isFinite).length, 3);
});
