// What a released moult has stored: a fleet with one package done, one halted, and that one on trial again.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Order, readAs } from '../../build/fleet/broker/records.js';
import { isSigned } from '../../build/fleet/broker/order-signature.js';
import { MemberState } from '../../build/fleet/agent/member-state.js';
import { readPublicKey } from '../../build/host/control/trust.js';
import { CHECKOUT, inScratch } from '../support/index.mjs';

const fixture = (name) => join(CHECKOUT, 'test/fleet/format-1', name);
const [orderText, memberText] = ['order.json', 'member.json'].map((name) => readFileSync(fixture(name), 'utf8'));

test('an order of format 1 is read whole, and its signatures hold for its fleet alone', () => {
  const order = readAs(Order, orderText);
  const keys = [readPublicKey(fixture('key.pub'))];
  const entries = [...order.chain, ...order.withdrawn, order.rollout.mandate];

  assert.deepEqual(order, JSON.parse(orderText));
  assert.deepEqual(
    entries.map((each) => [each.act, isSigned('shop', each, keys), isSigned('other', each, keys)]),
    [
      ['apply', true, false],
      ['halt', true, false],
      ['apply', true, false],
    ],
  );
});

test("a member's memory of format 1 is read whole, and a later format is left alone", () =>
  inScratch(async (dir) => {
    const memberState = MemberState.at(fixture('member.json'));
    const { id, trial } = JSON.parse(memberText);
    const { rollout, withdrawn } = JSON.parse(orderText);
    assert.deepEqual([memberState.id, memberState.trial], [id, trial]);
    assert.deepEqual([memberState.isReplay(withdrawn[0]), memberState.isReplay(rollout.mandate)], [true, false]);

    const path = join(dir, 'later.json');
    writeFileSync(path, '{"format":2}');
    assert.throws(() => MemberState.at(path), /newer release/);
    assert.equal(readFileSync(path, 'utf8'), '{"format":2}');
  }));
