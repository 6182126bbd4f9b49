// Updates the chat example three times while it is in use.
import assert from 'node:assert/strict';
import { assertOutcome, inScratch, launch, moult } from '../../test/support/index.mjs';
import { Audience } from './audience.mjs';
import { checkChat } from './checks.mjs';
import { Load } from './load.mjs';
import { copyExample, editCode, installWs } from './project.mjs';

const FIRST_CLIENTS = 20;

const STAGES = [
  {
    title: 'Change the message handler and add a route',
    prepare: editCode,
    command: 'update',
    expected: { edited: true, blobs: false },
  },
  {
    title: 'Upgrade ws from 8.17.1 to 8.18.0',
    prepare: (dir) => installWs(dir, '8.18.0'),
    command: 'update',
    expected: { edited: true, blobs: true },
  },
  { title: 'Go back to ws 8.17.1', command: 'rollback', expected: { edited: true, blobs: false } },
];

/** Resolves to the pause of each update. */
async function playStages({ dir, origin, audience }, log) {
  async function check(expected) {
    for (const line of await checkChat(origin, audience, expected)) log(`  ${line}`);
  }

  await audience.join(FIRST_CLIENTS);
  await check({ edited: false, blobs: false });

  const pauses = [];
  for (const { title, prepare, command, expected } of STAGES) {
    log(`\n${title}: moult ${command}`);
    prepare?.(dir);
    const result = await moult(dir, [command]);
    assertOutcome(result, 'applied');
    const { version, changes, pauseMs } = result.report;
    log(`  version ${version}, ${changes.length} changes, paused for ${pauseMs.toFixed(1)} ms`);
    pauses.push(pauseMs);
    // Connections made under every version must live through the later ones.
    await audience.join(1);
    await check(expected);
  }
  return pauses;
}

async function startChat(dir) {
  copyExample(dir);
  const server = launch(dir, 'src/server.js', { env: { PORT: '0' } });
  return (await server.line()).replace('listening on ', '');
}

/** Resolves to what was measured. Rejects if an update is refused, behaviour is stale or state is lost. */
export function runDemo(log) {
  return inScratch(async (dir) => {
    log('Start examples/chat: moult run src/server.js');
    const origin = await startChat(dir);
    const audience = new Audience(origin);
    const load = new Load(origin);
    let pauses;
    try {
      pauses = await playStages({ dir, origin, audience }, log);
      assert.ok(load.running, 'the load ran out before the last update was checked');
    } finally {
      await load.stop();
      audience.leave();
    }
    const { requests, failed, slowestMs, visits } = load;
    assert.ok(visits >= requests - failed, `the server remembers ${visits} of ${requests - failed} visits`);
    return { connections: audience.clients.length, dropped: audience.dropped, requests, failed, slowestMs, pauses };
  });
}
