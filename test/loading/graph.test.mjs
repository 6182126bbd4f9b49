import assert from 'node:assert/strict';
import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { followProgram, readProgram } from '../../build/plan/graph/graph.js';
import { fileNamed, project, recorded, write } from './harness.mjs';

/** Reads the files as a program, changes them, and follows. The first file is the entry. */
function follow(files, changes, read = (dir, entry) => readProgram(dir, entry).program) {
  const dir = project(files);
  const running = { dormant: [], ...read(dir, Object.keys(files)[0]) };
  const { program, findings } = followProgram(running, write(dir, changes));
  const places = Object.fromEntries(program.files.map(({ id, path }) => [id, path.slice(dir.length + 1)]));
  return { program, places, findings, summary: findings.map(({ code, file, line }) => `${code} ${file}:${line}`) };
}

test("a package's main and the files behind it move", () => {
  const { places } = follow(
    { 'main.js': `require('pkg');`, 'node_modules/pkg/index.js': `require('./a');`, 'node_modules/pkg/a.js': '1;' },
    {
      'node_modules/pkg/package.json': { main: 'dist/main.js' },
      'node_modules/pkg/dist/main.js': `require('./a'); 2;`,
      'node_modules/pkg/dist/a.js': '2;',
    },
  );
  assert.equal(places['node_modules/pkg/index.js'], 'node_modules/pkg/dist/main.js');
  assert.equal(places['node_modules/pkg/a.js'], 'node_modules/pkg/dist/a.js');
});

test('a new main that wraps the old one does not take its place', () => {
  const { places } = follow(
    { 'main.js': `require('pkg');`, 'node_modules/pkg/index.js': '1;' },
    { 'node_modules/pkg/package.json': { main: 'wrap.js' }, 'node_modules/pkg/wrap.js': `require('./index');` },
  );
  assert.equal(places['node_modules/pkg/index.js'], 'node_modules/pkg/index.js');
});

const SHARED = { 'main.js': `require('inner'); require('outer');`, 'node_modules/outer/index.js': `require('inner');` };
const HOISTED = 'node_modules/inner/index.js';
const NESTED = 'node_modules/outer/node_modules/inner/index.js';

test('when a package splits, the unchanged copy continues it', () => {
  const { places } = follow({ ...SHARED, [HOISTED]: '1;' }, { [HOISTED]: '2;', [NESTED]: '1;' });
  assert.deepEqual([places[HOISTED], places[`${HOISTED}~2`]], [NESTED, HOISTED]);
});

test('when two copies merge, both continue and a finding says so', () => {
  const changes = { 'node_modules/outer/node_modules': null };
  const { places, summary } = follow({ ...SHARED, [HOISTED]: '2;', [NESTED]: '1;' }, changes);
  assert.deepEqual([places[HOISTED], places[NESTED], summary], [HOISTED, HOISTED, ['copies-merged inner/index.js:1']]);
});

test('a pnpm upgrade in another release folder keeps every id', () => {
  const release = (version) => {
    const folder = `.pnpm/pkg@${version}/node_modules/pkg`;
    const dir = project({
      'main.js': `require('pkg'); require(require('path').join(__dirname, 'plugin'));`,
      'plugin.js': '',
      [`node_modules/${folder}/index.js`]: `require(__dirname + '/part');`,
      [`node_modules/${folder}/part.js`]: `${version};`,
    });
    symlinkSync(folder, join(dir, 'node_modules/pkg'));
    return dir;
  };
  const running = recorded(release(1), 'main.js');
  const next = release(2);
  const { program, findings } = followProgram(running, next);
  assert.deepEqual(findings, []);
  assert.deepEqual(new Set(program.files.map(({ id }) => id)), new Set(running.files.map(({ id }) => id)));
  assert.ok(program.files.every(({ path }) => path.startsWith(next)));
});

test('computed links stay, dropped ones go, and files that never loaded stay out', () => {
  const files = {
    'main.js': `const load = (name) => require(name); load('./a'); load('./' + 'b'); load('./c'); require('./idle');`,
    'idle.js': `module.exports = () => require('./never');`,
    ...Object.fromEntries(['a', 'b', 'c', 'never', 'lazy'].map((name) => [`${name}.js`, `// ${name}`])),
  };
  const main = files['main.js'].replace(`load('./c');`, `/* load('./c'); */ () => require('./lazy');`);
  const { places } = follow(files, { 'main.js': main }, recorded);
  assert.deepEqual(Object.keys(places).sort(), ['a.js', 'b.js', 'idle.js', 'lazy.js', 'main.js']);
});

test('only a module that is really needed is missing', () => {
  const before = `try { require('a'); } catch {}\n() => require('b');\n(function (require) { require('c'); });\n`;
  assert.deepEqual(follow({ 'main.js': before }, { 'main.js': `${before}1;` }).summary, []);
  assert.deepEqual(follow({ 'main.js': before }, { 'main.js': `${before}require('d');` }).summary, [
    'missing-module main.js:4',
  ]);
  assert.deepEqual(follow({ 'main.js': '' }, { 'main.js': null }).summary, ['missing-module main.js:1']);
});

test('findings point into TypeScript as it is written', () => {
  for (const entry of ['main.mts', 'main.cts']) {
    const [missing] = follow({ [entry]: '' }, { [entry]: `type A = 1;\n\nimport './none';` }).findings;
    assert.deepEqual([missing.line, missing.excerpt], [3, `import './none';`]);
  }
  const [twice] = follow({ 'main.ts': '' }, { 'main.ts': `type A = 'éé';\nlet a; let a;` }).findings;
  assert.deepEqual([twice.code, twice.line, twice.column], ['syntax-error', 2, 12]);
});

const FAULTS = [
  ['half-written a.js:1', { 'a.js': '\n' }],
  ['half-written a.js:2', { 'a.js': '1;\n// \0\0' }],
  ['half-written package.json:1', { 'package.json': '{ "name' }],
  ['syntax-error b.json:2', { 'b.json': '{\n"a": 1,}' }],
  ['format-changed a.js:1', { 'a.js': 'export default 1;' }],
  ['native-addon c.node:1', { 'c.node': 'two' }],
  ['missing-module main.js:1', { 'a.js': null }],
  ['syntax-error tsconfig.json:1', { 'tsconfig.json': '{' }],
];

for (const [expected, changes] of FAULTS) {
  test(`reports ${expected}`, () => {
    const main = `require('./a'); require('./b'); require('./c'); require('./d');`;
    const files = { 'main.js': main, 'a.js': '1;', 'b.json': '{}', 'c.node': 'one', 'd.ts': '1;' };
    assert.equal(follow(files, changes).summary[0], expected);
  });
}

test('a change is refused when the running text is lost, or runs as it is', () => {
  const spoil = (change) => (dir, entry) => {
    const { program } = readProgram(dir, entry);
    change(program.files[0]);
    return program;
  };
  const lose = spoil(({ hash }) => rmSync(join(process.env.MOULT_HOME, 'store', hash)));
  assert.deepEqual(follow({ 'main.js': '1;' }, { 'main.js': '2;' }, lose).summary, ['source-lost main.js:1']);
  const opaque = spoil((file) => (file.opaque = 'a reason'));
  assert.deepEqual(follow({ 'main.js': '1;' }, { 'main.js': '2;' }, opaque).summary, ['not-instrumented main.js:1']);
});

test('without an entry, source files come and go', () => {
  const files = { 'a.js': '1;', 'b.js': '2;', 'moult/m.js': '', 'c.d.ts': '', '.hidden/d.js': '' };
  const { program, places, findings } = follow(
    files,
    { 'b.js': null, 'e.ts': '3;' },
    (dir) => readProgram(dir).program,
  );
  assert.deepEqual([Object.keys(places), findings, fileNamed(program, 'e.ts').root], [['a.js', 'e.ts'], [], true]);
});
