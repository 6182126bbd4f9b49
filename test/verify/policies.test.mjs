// Policies: automata over calls, returns and throws.
import assert from 'node:assert/strict';
import { cpSync, readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { inScratch, verdictsOf, verified, verifyIn } from '../support/index.mjs';

const FORMAT_1 = new URL('policies/format-1/', import.meta.url);
const policyOf = (states, format = 1) => JSON.stringify({ format, automata: { lock: { start: 'free', states } } });
const LOCK = `export class Lock {
  //@ throws Error
  take(): void { if (Math.random() < 0.5) throw new Error('busy'); }
  give(): void {}
}`;

describe('a policy', { concurrency: 2 }, () => {
  test('of format 1 is propagated through callers', () =>
    inScratch(async (dir) => {
      cpSync(FORMAT_1, dir, { recursive: true });
      const { results, code } = await verifyIn(dir, '.');
      const expected = readFileSync(new URL('shop.ts', FORMAT_1), 'utf8').matchAll(/expect (\w+): (\w+)/g);
      const policies = results.filter(({ kind }) => kind === 'policy');
      assert.deepEqual(
        verdictsOf({ results: policies }),
        [...expected].map(([, name, verdict]) => `${name} (policy transactions): ${verdict}`),
      );
      assert.match(policies[1].problem.message, /throws in the state `open`/);
      assert.equal(code, 1);
    }));

  test('tells a return from a throw', async () => {
    const states = {
      free: { 'return a.ts#Lock.take': 'held', 'throw a.ts#Lock.take': 'free' },
      held: { 'call a.ts#Lock.give': 'free' },
    };
    const users = `export function right(lock: Lock): void { lock.take(); lock.give(); }
export function wrong(lock: Lock): void { try { lock.take(); } finally { lock.give(); } }`;
    const report = await verified(
      { 'a.ts': `${LOCK}\n${users}`, 'rules.json': policyOf(states) },
      '--policy',
      'rules.json',
    );
    assert.deepEqual(verdictsOf(report).slice(-2), ['right (policy lock): proved', 'wrong (policy lock): refuted']);
  });

  for (const [text, message] of [
    ['{', /is no JSON/],
    [policyOf({ free: {} }, 2), /needs a newer release/],
    [policyOf({ free: { 'call a.ts#Lock.take': 'gone' } }), /leads to none of the states/],
    [policyOf({ free: { 'call a.ts#Lock.steal': 'free' } }), /is no function or method/],
  ])
    test(`is refused if it ${message.source}`, async () => {
      const { findings, code } = await verified({
        'a.ts': 'export class Lock { take(): void {} }',
        'moult/policy.json': text,
      });
      assert.match(findings[0].message, message);
      assert.equal(code, 1);
    });
});
