// `moult verify --update`
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { inScratch, verdictsOf, verifiedUpdate, verifyIn, writeFiles } from '../support/index.mjs';

/** `-` and `+` mark the lines of only the old or the new version. */
function versionsOf(files) {
  const version = (other) =>
    Object.entries(files).flatMap(([name, text]) => {
      const lines = text.split('\n').filter((line) => line !== '' && !line.startsWith(other));
      return lines.length > 0 ? [[name, lines.map((line) => line.replace(/^[-+]/, '')).join('\n')]] : [];
    });
  return [Object.fromEntries(version('+')), Object.fromEntries(version('-'))];
}

async function assertVerdicts(files, expected) {
  const report = await verifiedUpdate(...versionsOf(files));
  assert.deepEqual([report.findings, verdictsOf(report)], [[], expected], JSON.stringify(report, null, 1));
  return report.results.filter(({ verdict }) => verdict !== 'proved');
}

const migration = (text) => ({ 'moult/0001-change.ts': `export default {\n${text}\n};`.replace(/^/gm, '+') });

const CONTRACTS = `
-//@ requires n > 0n
-//@ ensures result >= 0n
+//@ requires n >= 0n
+//@ ensures result === n
export function weakerAndStronger(n: bigint): bigint { return n; }

-//@ requires n >= 0n
+//@ requires n > 0n
export function asksMore(n: bigint): bigint { return n; }

-//@ ensures result > n
+//@ ensures result >= count
-export function promisesLess(n: bigint): bigint { return n + 1n; }
+export function promisesLess(count: bigint): bigint { return count; }

-//@ ensures result === n
-export function losesItsContract(n: bigint): bigint { return n; }
+export function losesItsContract(n: bigint): bigint { return -n; }

//@ ensures result === n
-export function getsAFault(n: bigint): bigint { return n; }
+export function getsAFault(n: bigint): bigint { return n === 7n ? 0n : n; }

//@ ensures result > 0
export function wasNeverRight(): number { return 0; }

-//@ requires n >= 0n
+//@ requires n > 0n
function withItsCaller(n: bigint): bigint { return n; }
//@ ensures true
-export function caller(): bigint { return withItsCaller(0n); }
+export function caller(): bigint { return withItsCaller(1n); }
`;

const STACK = (push) => `
export class Tally {
-  #marks: boolean[] = [];
+  #count = 0;
  //@ modifies this
-  //@ requires this.size() < 1000
+  //@ requires this.size() < 2000
-  mark(): void { this.#marks.push(true); }
+  mark(): void { ${push} }
  //@ pure
-  size(): number { return this.#marks.length; }
+  size(): number { return this.#count; }
}`;
const COUNTED = migration(`classes: {
  //@ relation next['#count'] === old['#marks'].length
  'tally.ts#Tally'(old, next) { next['#count'] = old['#marks'].length; },
}`);

describe('an update', { concurrency: 2 }, () => {
  test('meets each contract, and refines it unless the callers have changed', async () => {
    const [asksMore] = await assertVerdicts({ 'a.ts': CONTRACTS }, [
      'weakerAndStronger: proved',
      'asksMore: refuted',
      'promisesLess: refuted',
      'losesItsContract: refuted',
      'getsAFault: refuted',
      'withItsCaller: proved',
      'caller: proved',
    ]);
    assert.match(asksMore.problem.message, /does not refine the old one/);
    assert.deepEqual(asksMore.counterexample.input, { n: '0n' });
  });

  test('must not break an unchanged caller in another file', async () => {
    const failed = await assertVerdicts(
      {
        'step.ts':
          '-export const step = (n: bigint): bigint => n + 1n;\n+export const step = (n: bigint): bigint => n - 1n;',
        'use.ts': `import { step } from './step.ts';\n//@ ensures result > n\nexport const use = (n: bigint): bigint => step(n);`,
      },
      ['use: refuted'],
    );
    assert.equal(failed[0].file, 'use.ts');
  });

  test('has converters that are total, and reach the new invariant', async () => {
    const shape = (name) => `
-//@ invariant this.n >= 0n
+//@ invariant this.n > 0n
export class ${name} { n = 1n; }`;
    const failed = await assertVerdicts(
      {
        'a.ts': ['Right', 'Wrong', 'Partial', 'Endless', 'Forgotten'].map(shape).join('\n'),
        ...migration(`classes: {
  'a.ts#Right'(old, next) { next.n = old.n + 1n; },
  'a.ts#Wrong'(old, next) { next.n = old.n * 2n; },
  'a.ts#Partial'(old, next) { next.n = 1n + 10n / old.n; },
  'a.ts#Endless'(old, next) { next.n = 1n; while (old.n === 5n); },
}`),
      },
      [
        ...['Right', 'Wrong', 'Partial', 'Endless', 'Forgotten'].map((name) => `${name}.constructor: proved`),
        'Right (converter): proved',
        'Wrong (converter): refuted',
        'Partial (converter): refuted',
        'Endless (converter): bounded',
        'Forgotten (converter): refuted',
      ],
    );
    assert.match(failed[1].counterexample.outcome, /throws RangeError/);
  });

  test('converts variables and plain objects too', () =>
    assertVerdicts(
      {
        'good.ts': '-let level = 0n;\n+let level = 1n;\n-//@ invariant level >= 0n\n+//@ invariant level >= 1n',
        'bad.ts': '-let names: string[] = [];\n+let names: string[] = [""];\n+//@ invariant names.length > 0',
        'user.ts': '-export interface User { age: number | null }\n+export interface User { age: number }',
        'pet.ts': '-export interface Pet { age: number | null }\n+export interface Pet { age: number }',
        ...migration(`variables: { 'good.ts#level': (old) => old + 1n, 'bad.ts#names': (old) => old.slice(1) },
classes: { 'user.ts#User'(old, next) { next.age = old.age ?? 0; }, 'pet.ts#Pet'(old, next) {} },`),
      },
      [
        '(module): proved',
        '(module) (converter): refuted',
        '(module): proved',
        '(module) (converter): proved',
        'Pet (converter): refuted',
        'User (converter): proved',
      ],
    ));

  const pairs = (mark) => [
    'Tally.mark: proved',
    'Tally.size: proved',
    'Tally (converter): proved',
    'Tally.constructor (old and new): proved',
    `Tally.mark (old and new): ${mark}`,
    'Tally.size (old and new): proved',
  ];

  test('changes only the representation if paired methods keep the relation', () =>
    assertVerdicts({ 'tally.ts': STACK('this.#count += 1;'), ...COUNTED }, pairs('proved')));

  test('is no change of representation if one method behaves differently', () =>
    assertVerdicts({ 'tally.ts': STACK('if (this.#count !== 3) this.#count += 1;'), ...COUNTED }, pairs('refuted')));

  test('is not proved if its migration has a repair', () =>
    assertVerdicts({ 'a.ts': 'export let n = 0;', ...migration('repair() {}') }, ['(migration): unsupported']));

  test('is followed through `export *`, to subclasses, and to callers without a contract', () =>
    assertVerdicts(
      {
        'a.ts': `import { one } from './all.ts';
//@ ensures result > 0
export function viaBarrel(): number { return one(); }
export class Plan { price(): number { return 1; } }
//@ ensures result > 0
export function charge(plan: Plan): number { return plan.price(); }
//@ requires n > 0
export function strict(n: number): void {}`,
        'all.ts': `export * from './one.ts';`,
        'one.ts': '-export function one(): number { return 1; }\n+export function one(): number { return -1; }',
        'free.ts': `+import { Plan } from './a.ts';\n+export class Free extends Plan { price(): number { return 0; } }`,
        'user.ts': `import { strict } from './a.ts';\n-export function use(): void { strict(1); }\n+export function use(): void { strict(-1); }`,
      },
      ['viaBarrel: refuted', 'charge: unknown', 'strict: proved', 'use (calls): unknown'],
    ));

  test('holds a contract to what its constants were, and kept data to its new type', () =>
    assertVerdicts(
      {
        'a.ts': `-const LOW = 0, HIGH = 0;\n+const LOW = -9, HIGH = 9;
//@ ensures result > LOW
export function weaker(): number { return LOW + 1; }
//@ ensures result > HIGH
export function stronger(): number { return HIGH + 1; }
-const rows = new Map<string, { state: 'open' | 'held' }>();\n+const rows = new Map<string, { state: 'open' }>();`,
      },
      ['weaker: unknown', 'stronger: proved', '(module) (converter): unsupported'],
    ));

  test('names what it leaves out', async () => {
    const text = (n) => `//@ ensures result > 0\nexport function never(): number { return 0; }\nexport const n = ${n};`;
    const { results, leftOut } = await verifiedUpdate({ 'a.ts': text(1) }, { 'a.ts': text(2) });
    assert.deepEqual([results, verdictsOf({ results: leftOut })], [[], ['never: refuted']]);
  });

  test('may be given as two files', () =>
    inScratch(async (dir) => {
      const text = (floor) => `//@ requires n >= ${floor}\nexport function f(n: number): void {}`;
      writeFiles(dir, { 'v1.ts': text(0), 'v2.ts': text(1) });
      const reports = await Promise.all([
        verifyIn(dir, '--update', 'v1.ts', 'v2.ts'),
        verifyIn(dir, '--update', 'v2.ts', 'v1.ts'),
      ]);
      assert.deepEqual(reports.map(verdictsOf), [['f: refuted'], ['f: proved']]);
    }));
});
