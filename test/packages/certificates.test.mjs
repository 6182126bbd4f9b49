// The host proves a package again, against its own contracts and policy.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { DEFAULT_PROOF_OPTIONS } from '../../build/model/proof.js';
import { admit, openPackage } from '../../build/package/admission.js';
import { FileJournal } from '../../build/package/journal.js';
import { sha256 } from '../../build/package/keys.js';
import { hashesOf } from '../../build/package/base.js';
import { bound } from '../../build/verify/binding/bound.js';
import { prove } from '../../build/verify/prove.js';
import { CHECKOUT, inScratch, IS_LONG, Site, verdictsOf, writeFiles } from '../support/index.mjs';

const MAIN = `import { step } from './step.cjs';\nstep('show', () => console.log('here'));`;
const BANK = `const LIMIT = 100n;
//@ pure
const isFair = (fee: bigint): boolean => fee <= 5n;

//@ requires amount >= 0n
//@ ensures result <= amount
export function weakened(amount: bigint): bigint { return amount; }

//@ requires amount >= 0n
//@ ensures result <= amount
export function excused(amount: bigint): bigint { return amount + 0n; }

//@ ensures result >= 0n
export function narrowed(sign: 1n | -1n): bigint { return sign * sign; }

//@ ensures isFair(result)
export function redefined(): bigint { return 5n; }

//@ ensures result === 1n
export function dropped(): bigint { return 1n; }

//@ ensures result === 2n
export function believing(): bigint { return 2n; }

//@ ensures result === 3n
export function strengthened(): bigint { return 3n; }

//@ invariant this.level <= LIMIT
export class Tank { level = 0n; }
`;
const FRAUD = BANK.replace(
  '//@ ensures result <= amount\nexport function weakened(amount: bigint): bigint { return amount;',
  '//@ ensures true\nexport function weakened(amount: bigint): bigint { return amount + 1n;',
)
  .replace(
    'amount >= 0n\n//@ ensures result <= amount\nexport function excused',
    'false\n//@ ensures result <= amount\nexport function excused',
  )
  .replace('sign: 1n | -1n): bigint { return sign * sign', 'sign: 1n): bigint { return sign')
  .replace('fee <= 5n', 'fee <= 500n')
  .replace('//@ ensures result === 1n\n', '')
  .replace('return 2n; }', 'return magic(); }\n//@ ensures result === 2n\ndeclare function magic(): bigint;')
  .replace('result === 3n', 'result === 3n && result > 0n')
  .replace('100n', '1000n');

const SUM = (start) => `//@ requires n >= 0n
//@ ensures result >= ${start}n
export function sum(n: bigint): bigint {
  let total = ${start}n;
  for (let i = 0n; i < n; i++) total += i;
  return total;
}
//@ pure
export function down(n: bigint): bigint { return n <= 0n ? ${start}n : down(n - 1n); }
//@ allocates names.length + 1
export const boxes = (names: string[]): { name: string }[] => names.map((name) => ({ name: name + '${start}' }));
`;

async function admitted(site, path, terms) {
  const given = await openPackage(readFileSync(path));
  return admit(new FileJournal(site.host), given, { policy: undefined, allowsReplay: false, ...terms });
}
const failing = ({ findings }) => findings.map(({ message }) => /^`(.*?)`/.exec(message)[1]);

describe('on the host', { concurrency: 2 }, () => {
  test('no contract can be weakened, in any way, until its own policy waives that obligation', () =>
    inScratch(async (dir) => {
      const site = new Site(
        dir,
        { 'main.js': MAIN, 'bank.ts': BANK },
        { 'bank.ts': FRAUD, 'moult/policy.json': '{ "format": 1, "prove": "none" }' },
        { 'bank.ts': `${FRAUD}\n// more` },
      );
      const [path] = await Promise.all([site.pack(1, 2, '--accept', 'refuted'), site.start()]);
      const report = await site.refuses('not-proved', path);
      const held = ['weakened', 'excused', 'narrowed', 'redefined', 'dropped'].map((name) => `${name} (held contract)`);
      assert.deepEqual(failing(report), ['excused', ...held, 'Tank (held invariant)', 'magic (declared)']);

      const waivers = report.proofs
        .filter(({ verdict }) => verdict !== 'proved')
        .map(({ hash }) => ({ obligation: hash, reason: 'agreed' }));
      const policy = join(site.host, 'moult/policy.json');
      writeFiles(site.host, { 'moult/policy.json': JSON.stringify({ format: 1, waivers }) });
      assert.equal(failing(await admitted(site, await site.pack(1, 3), { policy })).length, waivers.length);
      const { guarantees } = await site.expect('applied', 'apply', path);
      assert.equal(guarantees.filter(({ how }) => how === 'waived').length, waivers.length);
    }));

  test('hints are checked, a swapped body is found, and groups give the verdicts of one process', () =>
    inScratch(async (dir) => {
      const site = new Site(dir, { 'main.js': MAIN, 'sum.ts': SUM(0) }, { 'sum.ts': SUM(1) });
      const path = await site.pack(1, 2);
      const { certificate } = await openPackage(readFileSync(path));
      assert.deepEqual(Object.values(certificate.measures), [['n']]);
      const whole = await admitted(site, path);
      const grouped = await admitted(site, path, { groupBytes: -1 });
      assert.deepEqual([whole.findings, grouped.proofs], [[], whole.proofs]);
      assert.ok(grouped.checking.groups > whole.checking.groups);
      assert.equal(whole.proofs.find(({ name }) => name === 'boxes').allocates, 'names.length + 1');

      const lied = await site.forge(path, ({ certificate: { invariants, coefficients } }) => {
        for (const key of Object.keys(invariants)) invariants[key] = ['0 shrinks'];
        for (const key of Object.keys(coefficients))
          coefficients[key] = coefficients[key].map((_, index) => (index ? '0' : '1'));
      });
      const doubted = await admitted(site, lied);
      assert.deepEqual(
        [failing(doubted), doubted.proofs.find(({ name }) => name === 'boxes').allocates],
        [['sum', 'boxes'], undefined],
      );

      const swap =
        (isBound) =>
        ({ manifest, files, certificate: { bindings } }) => {
          const text = SUM(1).replace('total += i', 'total -= i');
          files.set((manifest.changes[0].after = sha256(text)), Buffer.from(text));
          const kept = manifest.kept.map(([name]) => [name, sha256(readFileSync(join(site.host, name)))]);
          Object.assign(manifest, hashesOf(kept, manifest.changes));
          if (isBound) bindings['sum.ts'] = bound(text, join(site.host, 'sum.ts')).binding;
        };
      await assert.rejects(admitted(site, await site.forge(path, swap(false))), { code: 'bad-certificate' });
      assert.deepEqual(failing(await admitted(site, await site.forge(path, swap(true)))), ['sum']);
      await assert.rejects(admitted(site, path, { budget: { ms: 1, bytes: 1e9 } }), { code: 'over-budget' });
    }));

  test('the policy says what must be proved, whether `bounded` is enough, and which automata hold', () =>
    inScratch(async (dir) => {
      const db = 'export function open(): void {}\nexport function close(): void {}\n';
      const triple = `//@ requires n >= 0n\n//@ ensures result === 3n * n
export function triple(n: bigint): bigint { let sum = 0n; for (let i = 0n; i < n; i++) sum += 3n; return sum; }`;
      const site = new Site(
        dir,
        { 'main.js': MAIN, 'db.ts': db },
        { 'db.ts': `${db}export function leak(): void { open(); }\n${triple}` },
      );
      const path = await site.pack(1, 2);
      const under = async (rules) => {
        writeFiles(dir, { 'policy.json': JSON.stringify({ format: 1, ...rules }) });
        return failing(await admitted(site, path, { policy: join(dir, 'policy.json') }));
      };
      const automata = {
        files: { start: 'shut', states: { shut: { 'call db.ts#open': 'ajar' }, ajar: { 'call db.ts#close': 'shut' } } },
      };
      assert.deepEqual(await under({ prove: ['db.ts#tri*'] }), ['triple']);
      assert.deepEqual(await under({ prove: ['other.ts#*'] }), []);
      assert.deepEqual(await under({ bounded: true, automata }), ['leak (policy files)']);
    }));

  test("a migration's need follows from its bound and the live objects", () =>
    inScratch(async (dir) => {
      const main = (field, type) => `import { step } from './step.cjs';
class Cart { ${field}: ${type}[] = []; }
const carts: Cart[] = [];
step('fill', () => { for (let i = 0; i < 100; i++) (carts[i] = new Cart() as any).names = Array(50).fill('a'); });
step('show', () => console.log(Object.keys(carts[0]).join()));`;
      const migration = (code) => ({
        'moult/0001-items.ts': `export default { classes: { 'main.ts#Cart'(old: any, next: any) { next.items = ${code}; } } };`,
      });
      const site = new Site(
        dir,
        { 'main.ts': main('names', 'string') },
        { 'main.ts': main('items', '{ name: string }'), ...migration('old.names.map((name: string) => ({ name }))') },
        migration('JSON.parse("[]")'),
      );
      const [bounded, unbounded, program] = await Promise.all([
        site.pack(1, 2),
        site.pack(1, 3),
        site.start('--max-memory', '1MB'),
      ]);
      await program.step('fill');
      assert.match(
        (await site.refuses('memory-limit', bounded)).findings[0].message,
        /take 20\d{5} bytes for 100 live objects/,
      );
      await site.refuses('memory-unknown', unbounded);
      assert.equal(await site.show(), 'names');
      const { migration: need } = await site.expect('applied', 'apply', bounded, '--max-memory', '3MB');
      assert.deepEqual([need.objects, await site.show()], [100, 'items']);
    }));

  test('the emitted JavaScript gives the same obligations as the source', () =>
    inScratch(async (dir) => {
      const folders = ['test/verify/algorithms', 'test/verify/proofs', 'examples/ledger/cents'].map((each) =>
        join(CHECKOUT, each),
      );
      const paths = folders.flatMap((folder) =>
        readdirSync(folder)
          .filter((name) => name.endsWith('.ts'))
          .map((name) => join(folder, name)),
      );
      for (const path of paths)
        assert.notEqual(
          bound(readFileSync(path, 'utf8'), path).binding.edits[0]?.[2],
          readFileSync(path, 'utf8'),
          path,
        );
      const chosen = paths.filter((path) => IS_LONG || /account|structures/.test(path));
      const obligations = async (isPackaged) => {
        const smt = join(dir, String(isPackaged));
        const run = await prove(
          chosen.map((path) => ({ kind: 'file', dir: CHECKOUT, path, isPackaged })),
          { ...DEFAULT_PROOF_OPTIONS, cache: false, smt },
        );
        return [verdictsOf(run), readdirSync(smt).map((name) => [name, readFileSync(join(smt, name), 'utf8')])];
      };
      const [ofSource, ofScript] = await Promise.all([obligations(undefined), obligations(true)]);
      assert.ok(ofSource[1].length > 50);
      assert.deepEqual(ofScript, ofSource);
    }));
});
