import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { test } from 'node:test';
import { assertOutcome, Fleet, inScratch, moult, Nats, release, WITH_NATS } from '../support/index.mjs';

async function listening(use = (socket) => socket.resume()) {
  const server = createServer(use).listen(0, '127.0.0.1').unref();
  await once(server, 'listening');
  return server;
}

test('a fleet on three servers goes on when each of them is killed in turn', WITH_NATS, () =>
  inScratch(async (dir) => {
    const spare = await Promise.all([0, 1, 2].map(() => listening()));
    const routes = spare.map((server) => `nats://127.0.0.1:${server.address().port}`);
    await Promise.all(spare.map((server) => once(server.close(), 'close')));
    const flagsOf = (index) => [
      '-n',
      `n${index}`,
      '--cluster_name',
      'c',
      '--cluster',
      routes[index],
      '--routes',
      routes.join(),
    ];
    const servers = await Promise.all(routes.map((_, index) => new Nats(dir, ...flagsOf(index)).start(`n${index}`)));
    const fleet = new Fleet(dir, release(2), release(3), release(4));
    const hosts = servers.map(({ port }) => `127.0.0.1:${port}`);
    Object.defineProperty(fleet, 'url', { value: `nats://${hosts.join()}/shop?replicas=3` });
    await Promise.all([fleet.add(), fleet.add()]);
    await fleet.assembled();

    for (const [index, server] of servers.entries()) {
      const rollout = fleet.rollout(await fleet.pack(index + 1, index + 2), '--soak', '1000');
      await fleet.reaches(`v${index + 2} v${index + 1}`);
      await server.kill();

      assertOutcome(await rollout, 'applied');
      for (let looks = 0; looks < 5; looks++) assert.equal((await fleet.status()).members?.length, 2);
      await server.start(`n${index}`);
    }
  }),
);

test('a command ends if what answers is no broker', WITH_NATS, () =>
  inScratch(async (dir) => {
    const url = `nats://127.0.0.1:${(await listening()).address().port}/shop`;

    const { code, report } = await moult(dir, ['status', '--fleet', url]);

    assert.deepEqual([code, report.error.code], [1, 'no-broker']);
  }),
);
