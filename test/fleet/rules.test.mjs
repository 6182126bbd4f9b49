import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { fleetAddress } from '../../build/fleet/broker/address.js';
import { Gauge } from '../../build/fleet/agent/soak.js';
import { reachesOf, WAVES_FORM } from '../../build/fleet/rollout/waves.js';
import { counter, inScratch, moult, moultText, SEED, writeFiles, writeKey } from '../support/index.mjs';

test('waves count the members so far, grow, and end with all of them', () => {
  assert.deepEqual(
    [1, 3, 20, 1000].map((size) => reachesOf('1,10%,100%', size)),
    [[1], [1, 3], [1, 2, 20], [1, 100, 1000]],
  );
  const wave = fc.oneof(
    fc.integer({ min: 1, max: 50 }),
    fc.nat(100).map((share) => `${share}%`),
  );
  const holds = (waves, size) => {
    const reaches = reachesOf(waves.join(), size);
    return (
      WAVES_FORM.test(waves.join()) &&
      reaches.at(-1) === size &&
      reaches.every((reach, index) => reach > (reaches[index - 1] ?? 0))
    );
  };
  fc.assert(fc.property(fc.array(wave, { minLength: 1 }), fc.integer({ min: 1, max: 200 }), holds), { seed: SEED });
  assert.deepEqual(
    ['', '0', '1,', ',1', '101%', '1;2', '-1', '1.5'].filter((text) => WAVES_FORM.test(text)),
    [],
  );
});

test("a fleet's URL may have several servers and a login", () => {
  const { name, servers, user, pass, replicas } = fleetAddress('nats://me:a%3Ab:c@one,[::1]:5222/shop?replicas=3');

  assert.deepEqual([name, servers, user, pass, replicas], ['shop', ['one:4222', '[::1]:5222'], 'me', 'a:b:c', 3]);
  for (const url of [
    'http://h/a',
    'nats://h',
    'nats:///a',
    'nats://h/a.b',
    'nats://h:0/a',
    'nats://h/a?x=1',
    'nats://u:%@h/a',
  ])
    assert.throws(() => fleetAddress(url), /the fleet's URL/);
});

test('errors are judged against the share that the program had before', () => {
  const judged = (before, after) => {
    const gauge = new Gauge();
    const soak = { ms: 0, maxErrors: 1, maxDelay: 20 };
    const sample = (requests, errors) => ({ main: { requests, errors, loopMs: 0, loopSquares: 0 } });
    for (const each of [sample(0, 0), sample(1000, before)]) gauge.note(each);
    gauge.judge(sample(1000, before), soak);
    return gauge.judge(sample(2000, before + after), soak).fault?.code;
  };

  assert.deepEqual(
    [judged(0, 10), judged(0, 11), judged(100, 130), judged(100, 150)],
    [undefined, 'errors-rose', undefined, 'errors-rose'],
  );
});

test('wrong flags and packages are refused before any broker is asked', () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'main.mjs': counter(1), 'bad.moult': 'no package' });
    writeKey(dir, 'key');
    const url = 'nats://127.0.0.1:1/shop';
    const refusals = [
      [['run', '--fleet', url, 'main.mjs'], /needs --trust/],
      [['run', '--health', 'true', 'main.mjs'], /need --fleet/],
      [['run', '--trust', 'key.pub', '--fleet', `${url}?ca=none.pem`, 'main.mjs'], /cannot read `none.pem`/],
      [['rollout', 'bad.moult'], /--fleet/],
      [['rollout', 'bad.moult', '--fleet', url, '--waves', '1,many'], /counts and percentages/],
      [['rollout', 'none.moult', '--fleet', url], /there is no file/],
    ];

    for (const [args, message] of refusals) {
      const { code, stderr } = await moultText(dir, args);
      assert.match(stderr, message);
      assert.equal(code, 2);
    }
    assert.equal(
      (await moult(dir, ['rollout', 'bad.moult', '--fleet', url])).report.findings[0].code,
      'package-damaged',
    );
  }));
