// Members that are not where the fleet's order would have them.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  assertOutcome,
  eventually,
  findingCodes,
  Fleet,
  inScratch,
  moult,
  release,
  WITH_NATS,
  writeFiles,
} from '../support/index.mjs';

const wallet = (version, field, deposit) => ({
  'answer.mjs': `class Wallet { ${field} = 0; }
const wallets = [];
export function answer(request, response, count) {
  (wallets[0] ??= new Wallet()).${field} += ${deposit};
  response.end(\`v${version} \${count}\`);
}
`,
});
const CENTS = "export default { classes: { 'answer.mjs#Wallet'(old, next) { next.cents = old.euros * 100; } } };";

test(
  'a canary that cannot go back is warned of, soaks again in a retry, and is freed by a signed --accept',
  WITH_NATS,
  () =>
    inScratch(async (dir) => {
      const fleet = await Fleet.of(2, dir, wallet(2, 'euros', 1), {
        ...wallet(3, 'cents', 100),
        'moult/0001-cents.mjs': CENTS,
      });
      assertOutcome(await fleet.rollout(fleet.packages[0], '--waves', '100%'), 'applied');
      assert.equal(await fleet.versions(), 'v2 v2');
      const writesAndFails = `"${process.execPath}" -e "fetch('http://127.0.0.1:${fleet.members[0].port}')"; false`;
      assert.deepEqual(findingCodes(await fleet.rollout(fleet.packages[1], '--dry-run')), ['would-lose-data']);

      for (const soak of [50, 1000]) {
        const halted = await fleet.rollout(fleet.packages[1], '--health', writesAndFails, '--soak', String(soak));
        assert.ok(findingCodes(halted).includes('not-rolled-back'), halted.text);
        assert.deepEqual([halted.report.waves.length, await fleet.versions()], [1, 'v3 v2']);
        assert.ok(halted.report.haltedAt - halted.report.startedAt >= soak);
      }

      const back = ['rollback', '--fleet', fleet.url, '--key', 'key'];
      assert.deepEqual([(await moult(dir, back)).report.outcome, await fleet.versions()], ['refused', 'v3 v2']);
      assertOutcome(await moult(dir, [...back, '--accept', 'would-lose-data']), 'applied');
      assert.equal(await fleet.versions(), 'v2 v2');
    }),
);

test('a member that is edited by hand is behind, also after a restart', WITH_NATS, () =>
  inScratch(async (dir) => {
    const fleet = await Fleet.of(1, dir, release(2));
    const [member] = fleet.members;
    const [file] = fleet.packages;
    assertOutcome(await fleet.rollout(file), 'applied');

    writeFiles(member.dir, release(9));
    assertOutcome(await moult(member.dir, ['update']), 'applied');

    assert.deepEqual(findingCodes(await fleet.rollout(file)), ['member-behind']);
    await member.program.stop();
    await member.start();
    const { state } = await fleet.until((members) => members.find(({ trouble }) => trouble));
    assert.deepEqual([state, await fleet.versions()], ['behind', 'v9']);
  }),
);

test('a canary with a state file comes back on the new version, and then goes back with its data', WITH_NATS, () =>
  inScratch(async (dir) => {
    const fleet = await Fleet.of(0, dir, release(2));
    const canary = await fleet.add({ flags: ['--state', '../state.db'] });
    await fleet.assembled();
    const { result } = await fleet.atCanary(fleet.packages[0]);
    assert.equal(await canary.ask(), 'v2 1');

    canary.program.child.kill();
    assertOutcome(await result, 'refused');
    await canary.start();

    await eventually(() => canary.program.stderr.includes('it runs version 2'));
    assert.equal(await canary.ask(), 'v1 2');
  }),
);
