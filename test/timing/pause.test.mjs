// Input that arrives during a pause is read before the timers that have become due in it.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { test } from 'node:test';
import { momentToPause } from '../../build/host/control/pause.js';

const block = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

test('whatever the pause does with ticks and timers', async () => {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const client = connect(server.address().port, '127.0.0.1').setNoDelay();
  const [[peer]] = await Promise.all([once(server, 'connection'), once(client, 'connect')]);
  for (let round = 0; round < 10; round += 1) {
    const input = once(peer, 'data').then(() => 'input');
    await momentToPause();
    const timeout = new Promise((resolve) => setTimeout(resolve, 5, 'time-out'));
    client.write('x');
    await new Promise(process.nextTick);
    block(20);
    setTimeout(() => {}, 1);
    assert.equal(await Promise.race([input, timeout]), 'input');
  }
  client.destroy();
  server.close();
});
