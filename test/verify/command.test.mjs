// `moult verify`: what it reads, what it prints, and what it refuses.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { inScratch, moultText, verdictsOf, verified, verifyIn, writeFiles } from '../support/index.mjs';

const ABS = `//@ ensures result >= 0
export function abs(n: number): number {
  if (n < 0) return -n;
  return n;
}`;

describe('moult verify', { concurrency: 2 }, () => {
  test('shows the input and the path of a refutation', () =>
    inScratch(async (dir) => {
      writeFiles(dir, { 'abs.ts': ABS });
      const { stdout, code } = await moultText(dir, ['verify', 'abs.ts']);
      assert.match(stdout, /refuted +abs[^]*with n = NaN\n +it runs lines 3, 4, and returns NaN/);
      assert.equal(code, 1);
    }));

  test('exports SMT-LIB, and keeps answers unless told not to', () =>
    inScratch(async (dir) => {
      writeFiles(dir, { 'abs.ts': `//@ requires n === n\n${ABS}` });
      await verifyIn(dir, 'abs.ts', '--no-cache', '--smt', 'smt');
      const [first] = readdirSync(join(dir, 'smt'));
      assert.match(readFileSync(join(dir, 'smt', first), 'utf8'), /^; abs\.ts:2: [^]*\(assert [^]*\(check-sat\)\n$/);
      assert.throws(() => readdirSync(join(dir, '.moult/proofs')));
      assert.deepEqual(verdictsOf(await verifyIn(dir, 'abs.ts')), ['abs: proved']);
      assert.ok(readdirSync(join(dir, '.moult/proofs')).length > 0);
    }));

  test('takes the contracts of dependencies from sidecars', async () => {
    const report = await verified({
      'a.ts': `import { clamp } from 'maths';
import { twice } from './old.js';
import { other } from 'unknown';
//@ ensures result <= 20
export const both = (n: number): number => twice(clamp(n, 10));
//@ ensures true
export const unmet = (n: number): number => clamp(n, -1);
//@ ensures result <= 20
export const silent = (): number => other();`,
      'contracts/maths.d.ts': `//@ requires max >= 0\n//@ ensures 0 <= result && result <= max\nexport function clamp(n: number, max: number): number;`,
      'old.js': 'export const twice = (n) => 2 * n;',
      'old.contracts.d.ts': '//@ ensures result === 2 * n\nexport function twice(n: number): number;',
    });
    assert.deepEqual(verdictsOf(report), ['both: proved', 'unmet: unknown', 'silent: unsupported']);
    assert.deepEqual(report.results[0].assumes, ['clamp in contracts/maths.d.ts', 'twice in old.contracts.d.ts']);
  });

  test('reports each wrong clause, and proves nothing', async () => {
    const lines = [
      ['//@ ensure true', /did you mean `ensures`/],
      ['//@ ensures result >', /does not parse/],
      ['//@ throws => true', /Class => condition/],
      ['//@ requires m > 0\nexport function f(n: number): void {', /nothing is named `m`/],
      ['//@ requires n > 0\n}', /cannot stand here/],
    ];
    const { findings, results, code } = await verified({ 'a.ts': lines.map(([line]) => line).join('\n') });
    const messages = findings.toSorted((a, b) => a.line - b.line).map(({ message, hint }) => `${message} ${hint}`);
    lines.forEach(([, pattern], index) => assert.match(messages[index], pattern));
    assert.deepEqual([results, code], [[], 1]);
  });

  test('ends a proof that takes too long, and goes on to the next', async () => {
    const hard = (name) => `//@ requires a > 0n && b > 0n\n//@ ensures a * a * a + b * b * b !== c * c * c
export function ${name}(a: bigint, b: bigint, c: bigint): void {}\n`;
    const { results } = await verified({ 'a.ts': hard('cubes') + hard('again') }, '--timeout', '1');
    assert.deepEqual(verdictsOf({ results }), ['cubes: unknown', 'again: unknown']);
    assert.match(results[1].problem.message, /longer than 1 ms/);
  });

  for (const [args, message] of [
    [['gone.ts'], /there is no file/],
    [['a.js'], /is no TypeScript file/],
    [['large.ts'], /larger than 1 MiB/],
    [['--update', '.'], /takes two folders or two files/],
  ])
    test(`refuses ${args.join(' ')}`, () =>
      inScratch(async (dir) => {
        writeFiles(dir, { 'a.js': '', 'large.ts': ' '.repeat(2 ** 20 + 1) });
        const { stderr, code } = await moultText(dir, ['verify', ...args]);
        assert.match(stderr, message);
        assert.equal(code, 2);
      }));
});
