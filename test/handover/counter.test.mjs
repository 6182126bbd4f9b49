// Many handovers in a row, under load.
import assert from 'node:assert/strict';
import { Agent } from 'node:http';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { otherNode } from '../../scripts/other-node.mjs';
import {
  assertOutcome,
  counter,
  eventually,
  handOver,
  inScratch,
  IS_LONG,
  moult,
  processesOf,
  serve,
} from '../support/index.mjs';

/** Clients that keep their connections, and one that makes a new one each time. Resolves to all the answers. */
async function underLoad(ask, action) {
  const answers = [];
  const agents = [1, 2, 3].map(() => new Agent({ keepAlive: true, maxSockets: 1 }));
  let isOver = false;
  const client = async (agent) => {
    for (; !isOver; await sleep(agent ? 4 : 15)) answers.push(await ask('/', agent));
  };
  await Promise.all([...[...agents, false].map(client), action().finally(() => (isOver = true))]);
  return answers;
}

function assertCountsUp(answers) {
  const numbers = answers.map((answer) => Number(answer.split(' ')[1])).toSorted((a, b) => a - b);
  assert.deepEqual(
    numbers,
    numbers.map((_, index) => index + 1),
  );
}

const HANDOVERS = IS_LONG ? 50 : 8;

test(`a counter goes through ${HANDOVERS} handovers with no failed request, and no number lost or repeated`, () =>
  inScratch(async (dir) => {
    const { program, ask } = await serve(dir, counter(0));
    let moved = 0;
    const answers = await underLoad(ask, async () => {
      for (let version = 1; version <= HANDOVERS; version += 1) {
        const result = await handOver(dir, counter(version));
        assertOutcome(result, 'applied');
        assert.deepEqual(
          [result.report.strategy, result.report.version, result.report.connections.closed],
          ['handover', version + 1, 0],
        );
        moved += result.report.connections.moved;
      }
    });

    assertCountsUp(answers);
    assert.ok(moved >= 3 * HANDOVERS, `only ${moved} connections moved`);
    assert.equal(await ask(), `v${HANDOVERS} ${answers.length + 1}`);
    await eventually(() => processesOf(program).length === 2);
  }));

test('--node takes a program from Node 20 to 22 to 24, and a rollback takes it back', () =>
  inScratch(async (dir) => {
    const nodes = ['20.19.0', '22', '24'].map(otherNode);
    const { ask } = await serve(dir, counter('${process.versions.node.slice(0, 2)}'));
    const seen = [];
    const answers = await underLoad(ask, async () => {
      for (const args of [...nodes.map((node) => ['update', '--node', node]), ['rollback']]) {
        assertOutcome(await moult(dir, args), 'applied');
        seen.push(await ask());
      }
    });

    assertCountsUp([...answers, ...seen]);
    assert.deepEqual(
      seen.map((answer) => answer.split(' ')[0]),
      ['v20', 'v22', 'v24', 'v22'],
    );
  }));
