// A name or a module's exports come to be bound in another way.
import { it } from 'node:test';
import { assertAsFreshStart, betweenAll } from './fresh-start.mjs';

const EXPORTS = {
  given: (v) => `exports.hits = 0;\nexports.${v} = 1;\nexports.say = () => '${v}' + exports.hits;`,
  throughModule: (v) =>
    `module.exports.hits = 0;\nmodule.exports.${v} = 1;\nmodule.exports.say = () => '${v}' + module.exports.hits;`,
  throughThis: (v) => `this.hits = 0;\nthis.${v} = 1;\nthis.say = () => '${v}' + this.hits;`,
  assigned: (v) => `Object.assign(exports, { hits: 0, ${v}: 1, say: () => '${v}' + exports.hits });`,
  literal: (v) => `module.exports = { hits: 0, ${v}: 1, say: () => '${v}' + module.exports.hits };`,
  both: (v) => `exports = module.exports = { hits: 0 };\nexports.${v} = 1;\nexports.say = () => '${v}' + exports.hits;`,
  declared: (v) =>
    `var exports = module.exports = { hits: 0 };\nexports.${v} = 1;\nexports.say = () => '${v}' + exports.hits;`,
  variable: (v) => `const api = { hits: 0, ${v}: 1, say: () => '${v}' + api.hits };\nmodule.exports = api;`,
};

it('keeps the exports and their data when a module binds them in another way', () =>
  assertAsFreshStart(
    betweenAll(EXPORTS, (from, to) => ({
      'user.cjs': `const early = require('./lib.cjs');
const { say } = early;
let late;
exports.act = () => { late = require('./lib.cjs'); late.hits += 3; };
exports.look = () => [early, late, early === late, late === require('./lib.cjs'), say(), late.say()];`,
      'lib.cjs': [from('old'), to('next')],
    })),
  ));

const CALLABLE_EXPORTS = {
  given: (v) => `exports.say = () => '${v}';`,
  literal: (v) => `module.exports = { say: () => '${v}' };`,
  callable: (v) => `exports = module.exports = function main() {};\nexports.say = () => '${v}';`,
  reversed: (v) => `function main() {}\nmodule.exports = exports = main;\nexports.say = () => '${v}';`,
  unwrapped: (v) => `exports.default = { say: () => '${v}' };\nmodule.exports = exports.default;`,
  detached: (v) => `exports = { say: () => '${v}' };\nexports.lost = true;\nmodule.exports.say = exports.say;`,
  leftOver: (v) => `exports.lost = true;\nmodule.exports = { say: () => '${v}' };`,
};

it('follows exports that become another object', () =>
  assertAsFreshStart(
    betweenAll(CALLABLE_EXPORTS, (from, to) => ({
      'user.cjs': `const lib = require('./lib.cjs');
exports.look = () => [typeof lib, Object.keys(lib), lib.say(), lib === require('./lib.cjs')];`,
      'lib.cjs': [from('old'), to('next')],
    })),
  ));

/** `NAME` is a function in each form. `global` relies on the one that `setup` defines. */
const MODULE_NAMES = {
  constant: (v) => `const NAME = () => 'constant ${v}';`,
  hoisted: (v) => `function NAME() { return 'hoisted ${v}'; }`,
  named: () => "import { value as NAME } from './other.mjs';",
  fromCommonjs: () => "import NAME from './other.cjs';",
  required: () => "const NAME = createRequire(import.meta.url)('./other.cjs');",
  global: () => '',
};

it('follows a name between local, import, require and global in an ES module', () =>
  assertAsFreshStart(
    betweenAll(MODULE_NAMES, (from, to, name) => {
      const text = (form) =>
        `import './setup.mjs';
import { createRequire } from 'node:module';
${form}
const early = NAME();
export const look = () => [early, NAME(), globalThis.NAME()];`.replaceAll('NAME', name);
      return {
        'user.mjs': [text(from('old')), text(to('next'))],
        'setup.mjs': `globalThis.${name} = () => 'global';`,
        'other.mjs': "export const value = () => 'imported';",
        'other.cjs': "module.exports = () => 'required';",
      };
    }),
  ));

const SCRIPT_NAMES = {
  constant: (v) => `const NAME = 'constant ${v}';`,
  variable: (v) => `var NAME = 'variable ${v}';`,
  unset: () => 'let NAME;',
  required: () => "const NAME = require('./other.cjs').value;",
  picked: () => "const { value: NAME } = require('./other.cjs');",
  global: () => '',
};

it('follows a name between local, require and global in a CommonJS module', () =>
  assertAsFreshStart(
    betweenAll(SCRIPT_NAMES, (from, to, name) => {
      const text = (form) =>
        `require('./setup.cjs');
${form}
const early = [NAME];
exports.look = () => [early, NAME, globalThis.NAME];`.replaceAll('NAME', name);
      return {
        'user.cjs': [text(from('old')), text(to('next'))],
        'setup.cjs': `globalThis.${name} = 'global';`,
        'other.cjs': "exports.value = 'required';",
      };
    }),
  ));
