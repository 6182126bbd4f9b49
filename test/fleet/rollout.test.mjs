import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import {
  assertOutcome,
  eventually,
  findingCodes,
  Fleet,
  inScratch,
  moult,
  moultText,
  processesOf,
  release,
  WITH_NATS,
} from '../support/index.mjs';

test('a fleet moves in waves, late members catch up, and a signed rollback takes it back', WITH_NATS, () =>
  inScratch(async (dir) => {
    const fleet = await Fleet.of(3, dir, release(2), release(3));
    const [second, third] = fleet.packages;
    assert.equal(await fleet.members[0].ask(), 'v1 1');

    const first = await fleet.rollout(second, '--waves', '1,50%', '--html', 'page.html');
    assertOutcome(first, 'applied');
    const { waves, members, changes } = first.report;
    assert.deepEqual(
      members.map(({ wave, version, state }) => `${wave} ${version} ${state}`),
      ['1 2 current', '2 2 current', '3 2 current'],
    );
    for (const [index, wave] of waves.slice(1).entries()) assert.ok(wave.startedAt >= waves[index].endedAt);
    assert.deepEqual(
      changes.map(({ name }) => name),
      ['answer'],
    );
    assert.match(readFileSync(join(dir, 'page.html'), 'utf8'), /class="removed".*v1.*class="added".*v2/);
    assert.equal(await fleet.members[0].ask(), 'v2 2');
    assertOutcome(await fleet.rollout(second), 'unchanged');
    assertOutcome(await fleet.rollout(third, '--waves', '100%'), 'applied');

    await Promise.all([fleet.add(), fleet.add({ from: 2 }), fleet.add({ from: 3 })]);
    await fleet.reaches('v3 v3 v3 v3 v3 v3');
    await fleet.until((all) => all.filter(({ state }) => state === 'current').length === 6);
    assert.match(
      (await moultText(dir, ['status', '--fleet', fleet.url])).stdout,
      /^shop: 6 members, package \w{16}\nMEMBER/,
    );
    await fleet.members.pop().program.stop();

    assert.deepEqual(findingCodes(await moult(dir, ['rollback', '--fleet', fleet.url])), ['unsigned-order']);
    const { package: last } = await fleet.status();
    const back = ['rollback', '--fleet', fleet.url, '--key', 'key', '--package', last.slice(0, 16)];
    assertOutcome(await moult(dir, back), 'applied');
    assert.deepEqual(findingCodes(await moult(dir, back)), ['nothing-to-roll-back']);
    assert.equal(await fleet.versions(), 'v2 v2 v2 v2 v2');
  }),
);

test('a member that refuses to prepare keeps all the others from committing', WITH_NATS, () =>
  inScratch(async (dir) => {
    const fleet = await Fleet.of(2, dir, release(2));
    const [file] = fleet.packages;
    const forecast = await fleet.rollout(file, '--dry-run');
    assertOutcome(forecast, 'applied');
    assert.equal(forecast.report.dryRun, true);
    writeFileSync(join(fleet.members[1].dir, 'answer.mjs'), '// edited on the host\n', { flag: 'a' });

    const result = await fleet.rollout(file);

    assertOutcome(result, 'refused');
    assert.deepEqual(findingCodes(result), ['wrong-base']);
    assert.deepEqual(
      result.report.members.map(({ version }) => version),
      [1, 1],
    );
  }),
);

/** Keeps asking every member until the rollout is over. */
async function underLoad(fleet, rollout) {
  const ended = { result: undefined };
  void rollout.then((result) => (ended.result = result));
  return eventually(async () => (await fleet.versions(), ended.result));
}

test('errors, a slow event loop and failed health checks each halt a rollout and undo it', WITH_NATS, () =>
  inScratch(async (dir) => {
    const failing = release(2, "if (process.cwd().endsWith('m01')) response.statusCode = 500;");
    const slow = release(3, 'for (const end = Date.now() + 300; Date.now() < end; );');
    const fleet = await Fleet.of(1, dir, failing, slow);
    await fleet.add({ flags: ['--health', 'test ! -e sick'] });
    await fleet.assembled();
    const errors = fleet.packages[0];
    const delay = await fleet.pack(1, 3);
    const halts = async (code, rollout, waves) => {
      const result = await rollout;
      assertOutcome(result, 'refused');
      assert.deepEqual([findingCodes(result), result.report.waves.length], [[code], waves]);
      assert.equal(await fleet.versions(), 'v1 v1');
      assert.ok(!existsSync(join(fleet.members[0].dir, '.moult-applied')));
    };

    await halts('errors-rose', underLoad(fleet, fleet.rollout(errors, '--soak', '1000')), 2);
    await halts('delay-rose', underLoad(fleet, fleet.rollout(delay, '--soak', '1500', '--max-delay', '20')), 1);
    await halts('health-failed', fleet.rollout(errors, '--health', `http://127.0.0.1:${fleet.members[1].port}/`), 2);
    writeFileSync(join(fleet.members[1].dir, 'sick'), '');
    await halts('health-failed', fleet.rollout(errors), 2);
  }),
);

test('a member stays in its fleet through handovers, and its agent ends with it', WITH_NATS, () =>
  inScratch(async (dir) => {
    const fleet = await Fleet.of(1, dir, release(2), release(3));
    const [{ ask, program }] = fleet.members;
    await ask();

    const result = await fleet.rollout(fleet.packages[0], '--strategy', 'handover');
    assertOutcome(result, 'applied');
    assert.deepEqual([result.report.strategy, findingCodes(result), await ask()], ['handover', [], 'v2 2']);
    assertOutcome(await fleet.rollout(fleet.packages[1], '--strategy', 'handover', '--health', 'false'), 'refused');
    assert.equal(await ask(), 'v2 3');

    program.child.kill('SIGTERM');
    await eventually(() => processesOf(program).length === 0);
    assert.equal((await moult(dir, ['status', '--fleet', fleet.url])).code, 3);
  }),
);

test('members may share a folder', WITH_NATS, () =>
  inScratch(async (dir) => {
    const fleet = await Fleet.of(1, dir, release(2));
    await fleet.add({ folder: fleet.members[0].dir, flags: ['--signed-only'] });
    await fleet.assembled();
    const failsAtTheEnd = fleet.members.map(
      ({ port }) =>
        `"${process.execPath}" -e "fetch('http://127.0.0.1:${port}').then((r) => r.text()).then(console.log)" | grep v1`,
    );

    const halted = await fleet.rollout(fleet.packages[0], '--health', failsAtTheEnd.join(' || '));
    assert.deepEqual([findingCodes(halted), await fleet.versions()], [['health-failed'], 'v1 v1']);
    assertOutcome(await fleet.rollout(fleet.packages[0]), 'applied');

    assert.equal(await fleet.versions(), 'v2 v2');
  }),
);
