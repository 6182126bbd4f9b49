// What each pass says that it decided, for `moult plan --explain`.
import assert from 'node:assert/strict';
import { it } from 'node:test';
import { withUpdate } from './support.mjs';

/** Checks that the pass has made these decisions, as `PLACE DECISION: REASON`, and no others. */
function assertExplains(files, name, expected) {
  return withUpdate(files, (plan) => {
    const passes = new Map();
    plan({ explain: ({ pass, decisions }) => passes.set(pass, decisions) });
    const lines = passes
      .get(name)
      .map(({ file, line, decision, reason }) => `${file}${line ? `:${line}` : ''} ${decision}: ${reason}`);
    assert.equal(lines.length, expected.length, lines.join('\n'));
    expected.forEach((pattern, index) => assert.match(lines[index], pattern));
  });
}

const MODULES = {
  'main.mjs': "import './shop.mjs';\nimport './other.mjs';",
  'other.mjs': 'export {};',
  'shop.mjs': ["import { rate } from './old.mjs';\nuse(rate);", "import { rate } from './new.mjs';\nuse(rate);"],
  'old.mjs': ['export const rate = 1;', null],
  'new.mjs': [null, 'export const rate = 2;'],
};

it('reports every pass in order, and makes the same plan as without a listener', () =>
  withUpdate(MODULES, (plan) => {
    const passes = [];
    assert.deepEqual(plan({ explain: (pass) => passes.push(pass) }), plan());
    assert.deepEqual(
      passes.map(({ pass }) => pass),
      [
        'compare-files',
        'compare-inputs',
        'match-functions',
        'compare-scripts',
        'find-new-modules',
        'compare-state',
        'find-moves',
        'find-affected',
        'find-leftovers',
        'link-modules',
        'compile-modules',
        'compile-migration',
        'check-modules',
        'check-uses',
        'plan-timing',
      ],
    );
    assert.ok(passes.every(({ purpose }) => purpose.length > 0));
  }));

it('decides nothing about a program that is the same', () =>
  withUpdate({ 'main.mjs': 'export const hit = () => 1;' }, (plan) => {
    const decisions = [];
    assert.equal(plan({ explain: (pass) => decisions.push(...pass.decisions) }).plan.outcome, 'unchanged');
    assert.deepEqual(decisions, []);
  }));

it('says which modules are gone or edited', () =>
  assertExplains(MODULES, 'compare-files', [/^old.mjs the module is gone/, /^shop.mjs .* compared: its text differs/]));

it('says which modules are new, and what imports them', () =>
  assertExplains(MODULES, 'find-new-modules', [/^new.mjs the new module is evaluated: it is imported by shop.mjs/]));

it('says which modules are affected, and through what', () =>
  assertExplains(MODULES, 'find-affected', [
    /^old.mjs .*: it is gone/,
    /^shop.mjs .*: its imports or exports differ/,
    /^new.mjs .*: it is new/,
    /^main.mjs the module is affected: it imports shop.mjs/,
    /^other.mjs the module may be affected/,
  ]));

it('says which imports are relinked', () =>
  assertExplains(MODULES, 'link-modules', [/^shop.mjs:1 the import `rate` is linked to `rate` of new.mjs/]));

it('says which functions are paired, and on what evidence', () => {
  const main = [
    'function same() {}\nfunction edited() { return 1; }\nfunction gone(path) { return open(path); }',
    'function fresh(r) { return r * r; }\nfunction same() {}\nfunction edited() { return 2; }',
  ];
  return assertExplains({ 'main.mjs': main }, 'match-functions', [
    /^main.mjs:1 function `fresh` is added/,
    /^main.mjs:2 function `same` continues function `same` from line 1: both have the same code/,
    /^main.mjs:3 function `edited` continues function `edited` from line 2: both have the same name/,
    /^main.mjs:3 function `gone` is removed/,
  ]);
});

it('says which functions get new code, and why', () => {
  const main = [1, 2].map((step) => `export function counter(n) {\n  return () => n + ${step};\n}\nfunction idle() {}`);
  return assertExplains({ 'main.mjs': main }, 'compile-modules', [
    /^main.mjs:2 function `closure in counter` gets new code: its code has changed/,
    /^main.mjs:1 function `counter` gets new code: a function inside it/,
  ]);
});

it('says what became of each start-up statement', () => {
  const main = ['const a = 1;\nconst b = 1;\nopen();', 'const a = 1;\nconst b = 2;\nconst c = 3;'];
  return assertExplains({ 'main.mjs': main }, 'compare-scripts', [
    /^main.mjs:1 the declaration of `a` is the same/,
    /^main.mjs:2 the declaration of `b` has changed/,
    /^main.mjs:3 the statement `open\(\)` is removed/,
    /^main.mjs:3 the declaration of `c` is added/,
  ]);
});

const STATE = {
  'main.mjs': [
    'export class User {\n  constructor(name) { this.name = name; }\n}\nexport let total = 0;',
    'export class User {\n  constructor(name) { this.title = name; this.visits = 0; }\n}\nexport let total = 0;',
  ],
  'moult/0001-title.mjs': [
    null,
    "export default { renames: { 'main.mjs#User.name': 'main.mjs#User.title' }, variables: { 'main.mjs#total': (old) => old * 100 } };",
  ],
};

it('says which migrations run, and which fields differ', () =>
  assertExplains(STATE, 'compare-state', [
    /^moult\/0001-title.mjs the migration runs/,
    /^main.mjs:2 field `title` of class `User` is added: live objects can get it/,
    /^main.mjs:2 field `visits` of class `User` is added: live objects can get it/,
    /^main.mjs:2 field `name` of class `User` is removed/,
  ]));

it('says how objects and variables are migrated', () =>
  assertExplains(STATE, 'compile-migration', [
    /class `User` is migrated during the update/,
    /field `name` of class `User` becomes `title`: moult\/0001-title.mjs says so/,
    /variable `total` is migrated: it is converted by moult\/0001-title.mjs/,
  ]));

it('says which suspended calls would block', () => {
  const main = [
    'function format(n) { return n; }\nexport async function handle(n) {\n  await load();\n  return format(n);\n}',
    'function format(unit, n) { return unit + n; }\nexport async function handle(n) {\n  await load();\n  return format("$", n);\n}',
  ];
  return assertExplains({ 'main.mjs': main }, 'plan-timing', [
    /^main.mjs:3 a call of function `handle` .* blocks the update: it would use function `format` in the old way/,
  ]);
});

it('says what the checks found', async () => {
  const files = {
    'main.mjs': "import { net, gross } from './prices.mjs';\nexport const total = () => gross(1);",
    'prices.mjs': [
      'export const net = 1;\nexport const gross = (n) => n;',
      'export const gross = (n, tax) => n * tax;',
    ],
  };
  await assertExplains(files, 'check-modules', [
    /^main.mjs:1 error `missing-export`: prices.mjs has no export named `net`/,
  ]);
  await assertExplains(files, 'check-uses', [/^main.mjs:2 error `call-mismatch`: .* passes nothing for `tax`/]);
});
