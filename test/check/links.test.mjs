import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { planned } from './support.mjs';

const MISSING = 'error missing-member';
const MAY_MISS = 'warning missing-member';
const MISMATCH = 'error call-mismatch';
const MAY_MISMATCH = 'warning call-mismatch';
const EXPORTS = ['exports.a = () => 1; exports.b = 2;', 'exports.b = 2;'];
const klass = (head, rest = '') => ['a() {}', ''].map((a) => `class C ${head} { ${a} ${rest} }\nmodule.exports = C;`);
const fn = (...forms) => forms.map((form) => `exports.f = function ${form};`);

/** The two versions of a library, an unchanged use of it as `lib`, and the finding in that user. */
const MEMBERS = {
  'a called export': [EXPORTS, 'lib.a()', MISSING],
  'a destructured export': [EXPORTS, 'const { a } = lib; a()', MISSING],
  'an export that is only read': [EXPORTS, 'return lib.a', MAY_MISS],
  'an export of a literal': [['module.exports = { a() {} };', 'module.exports = {};'], 'lib.a()', MISSING],
  'a method': [klass(''), 'const c = new lib(); c.a()', MISSING],
  'a method of an emitter': [klass("extends require('events')"), 'new lib().a()', MISSING],
  'an inherited method': [klass(''), 'return D', MISSING, 'class D extends lib { b() { this.a(); } }'],
  'a method of a prototype': [
    ['C.prototype.a = () => 1;', ''].map((a) => `function C() {}\n${a}\nmodule.exports = C;`),
    'new lib().a()',
    MISSING,
  ],
  'a tested export': [EXPORTS, 'if (lib.a) lib.a()'],
  'a caught call': [EXPORTS, 'try { lib.a() } catch {}'],
  'a patched export': [EXPORTS, 'lib.a = () => 2; lib.a()'],
  'computed exports': [[EXPORTS[0], "for (const k of ['a']) exports[k] = () => 1;"], 'lib.a()'],
  'spread exports': [[EXPORTS[0], "module.exports = { ...require('fs') };"], 'lib.a()'],
  'an unknown base class': [klass('extends globalThis.Base'), 'new lib().a()'],
  'a mixin': [klass('', 'constructor(o) { Object.assign(this, o); }'), 'new lib({}).a()'],
};

const CALLS = {
  'an added parameter': [fn('(a) { return a }', '(a, b) { return a * b.rate }'), 'lib.f(1)', MISMATCH],
  'one that is passed on': [fn('(a) { return a }', '(a, b) { return g(a, b) }'), 'lib.f(1)', MAY_MISMATCH],
  'one that is used in a branch': [fn('(a) {}', '(a, b) { if (a) return; b() }'), 'lib.f(1)', MAY_MISMATCH],
  'swapped parameters': [fn('(a, b) { return a - b }', '(b, a) { return a - b }'), 'lib.f(1, 2)', MISMATCH],
  'a removed first parameter': [fn('(a, b) { return a - b }', '(b) { return b }'), 'lib.f(1, 2)', MISMATCH],
  'a removed last parameter': [fn('(a, b) { return a - b }', '(a) { return a }'), 'lib.f(1, 2)', MAY_MISMATCH],
  'a constructor': [
    ['a', 'a, { b }'].map((list) => `module.exports = class { constructor(${list}) {} };`),
    'new lib(1)',
    MISMATCH,
  ],
  'a default': [fn('(a) { return a }', '(a, b = 1) { return a * b }'), 'lib.f(1)'],
  'a tested parameter': [fn('(a) { return a }', '(a, b) { return b ? b.c : a }'), 'lib.f(1)'],
  'renamed parameters': [fn('(a, b) { return a - b }', '(b, a) { return b - a }'), 'lib.f(1, 2)'],
  'spread arguments': [fn('(a) { return a }', '(a, b) { return a * b }'), 'lib.f(...[1, 2])'],
};

describe('link checks', { concurrency: 2 }, () => {
  for (const [name, [lib, use, finding, top = '']] of Object.entries({ ...MEMBERS, ...CALLS }))
    it(name, async () => {
      const main = `const lib = require('./lib.cjs');\n${top}\nexports.run = () => { ${use} };`;
      assert.deepEqual(await planned({ 'lib.cjs': lib, 'main.cjs': main }), finding ? [`${finding} main.cjs`] : []);
    });

  it('a namespace, through a barrel', async () => {
    const files = {
      'lib.mjs': ['export function a() {}', 'export function b() {}'],
      'barrel.mjs': "export * from './lib.mjs';",
      'main.mjs': "import * as lib from './barrel.mjs';\nexport const run = () => lib.a();",
    };
    assert.deepEqual(await planned(files), [`${MISSING} main.mjs`]);
  });

  it('a method that has moved to the subclasses', async () => {
    const main = "const C = require('./lib.cjs');\nmodule.exports = class extends C { a() {} };";
    assert.deepEqual(await planned({ 'lib.cjs': klass('', 'b() { this.a(); }'), 'main.cjs': main }), []);
  });

  it('a caller that has followed', async () => {
    const main = ['1, 2', '2, 1'].map((list) => `exports.run = () => require('./lib.cjs').f(${list});`);
    assert.deepEqual(await planned({ 'lib.cjs': CALLS['swapped parameters'][0], 'main.cjs': main }), []);
  });
});
