import assert from 'node:assert/strict';
import { once } from 'node:events';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import {
  assertOutcome,
  eventually,
  findingCodes,
  Fleet,
  inScratch,
  moult,
  processesOf,
  release,
  WITH_NATS,
} from '../support/index.mjs';

test('a canary that is killed halts the rollout, and is back on the old version once it is restarted', WITH_NATS, () =>
  inScratch(async (dir) => {
    const fleet = await Fleet.of(2, dir, release(2));
    const [canary] = fleet.members;
    const { result } = await fleet.atCanary(fleet.packages[0]);

    canary.program.child.kill('SIGKILL');

    assertOutcome(await result, 'refused');
    assert.deepEqual(findingCodes(await result), ['member-lost', 'member-behind']);
    await canary.start();
    assert.equal(await fleet.versions(), 'v1 v1');
    await fleet.assembled();
    assertOutcome(await fleet.rollout(fleet.packages[0]), 'applied');
    await canary.program.stop();
    await canary.start();
    assert.equal(await fleet.versions(), 'v2 v2');
  }),
);

test('a member that falls silent halts the rollout, and catches up when it is heard again', WITH_NATS, () =>
  inScratch(async (dir) => {
    const fleet = await Fleet.of(2, dir, release(2));
    const { program } = fleet.members[1];
    const agent = processesOf(program).find((pid) => pid !== program.child.pid);
    const { result } = await fleet.atCanary(fleet.packages[0]);

    process.kill(agent, 'SIGSTOP');

    assert.deepEqual([findingCodes(await result), await fleet.versions()], [['member-lost'], 'v1 v1']);
    assertOutcome(await fleet.rollout(fleet.packages[0]), 'applied');
    assert.equal(await fleet.versions(), 'v2 v1');
    process.kill(agent, 'SIGKILL');
    await fleet.reaches('v2 v2');
  }),
);

test('a rollout keeps others out, and can be resumed, ended or cancelled', WITH_NATS, () =>
  inScratch(async (dir) => {
    const fleet = await Fleet.of(2, dir, release(2), release(3));
    const [second, third] = fleet.packages;
    const kill = ({ child }) => (child.kill('SIGKILL'), once(child, 'close'));

    const first = await fleet.atCanary(second);
    assert.deepEqual(findingCodes(await fleet.rollout(second)), ['rollout-running']);
    await kill(first);
    assert.equal((await fleet.status()).rollout.isRunning, false);
    assert.deepEqual(findingCodes(await fleet.rollout(third)), ['rollout-unfinished']);
    const resumed = await fleet.rollout(second);
    assertOutcome(resumed, 'applied');
    assert.deepEqual([resumed.report.resumed, resumed.report.members.map(({ version }) => version)], [true, [2, 2]]);

    await kill(await fleet.atCanary(third));
    assertOutcome(await moult(dir, ['rollback', '--fleet', fleet.url]), 'applied');
    assert.equal(await fleet.versions(), 'v2 v2');

    const last = await fleet.atCanary(third);
    last.child.kill('SIGINT');
    assert.deepEqual([findingCodes(await last.result), await fleet.versions()], [['cancelled'], 'v2 v2']);
  }),
);

test('of rollouts that start at once, one moves the fleet', WITH_NATS, () =>
  inScratch(async (dir) => {
    const fleet = await Fleet.of(2, dir, release(2), release(3));
    const files = [fleet.packages[0], await fleet.pack(1, 3)];

    const outcomes = (await Promise.all(files.map((file) => fleet.rollout(file)))).map(({ report }) => report.outcome);

    assert.deepEqual(outcomes.toSorted(), ['applied', 'refused']);
    assert.equal(await fleet.versions(), outcomes[0] === 'applied' ? 'v2 v2' : 'v3 v3');
  }),
);

test(
  'members serve without the broker, and a rollout goes on when it is back, even with an empty store',
  WITH_NATS,
  () =>
    inScratch(async (dir) => {
      const fleet = await Fleet.of(2, dir, release(2), release(3));
      for (const [index, store] of ['nats', 'empty'].entries()) {
        const rollout = fleet.rollout(fleet.packages[index], '--soak', '1500');
        const midway = `v${index + 2} v${index + 1}`;
        await fleet.reaches(midway);

        await fleet.nats.kill();
        assert.equal((await fleet.status()).error.code, 'no-broker');
        assert.equal(await fleet.versions(), midway);
        await fleet.nats.start(store);

        assertOutcome(await rollout, 'applied');
        assert.equal(await fleet.versions(), `v${index + 2} v${index + 2}`);
      }
      await fleet.nats.kill();
      const late = await fleet.add({ from: 2 });
      await eventually(() => late.program.stderr.includes('joins when it can'));
      await fleet.nats.start('empty');
      await fleet.reaches('v3 v3 v3');
    }),
);

test('a canary that is rolled back by hand, or whose agent cannot write, halts the rollout', WITH_NATS, () =>
  inScratch(async (dir) => {
    const fleet = await Fleet.of(1, dir, release(2));
    const [canary] = fleet.members;
    const [file] = fleet.packages;
    const { result } = await fleet.atCanary(file);

    assertOutcome(await moult(canary.dir, ['rollback']), 'applied');
    assert.deepEqual([findingCodes(await result), await fleet.versions()], [['cancelled'], 'v1']);

    rmSync(join(canary.dir, '.moult/fleet'), { recursive: true });
    writeFileSync(join(canary.dir, '.moult/fleet'), 'no folder');
    assert.deepEqual([findingCodes(await fleet.rollout(file)), await fleet.versions()], [['internal-error'], 'v1']);
  }),
);
