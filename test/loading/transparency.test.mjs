import assert from 'node:assert/strict';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileNamed, node, PRELOAD, project, recorded, run } from './harness.mjs';

function sameAsNode(dir, entry, flags = []) {
  const plain = node(dir, [...flags, '--import', 'data:text/javascript,', entry]);
  assert.equal(plain.status, 0, plain.stderr);
  assert.equal(run(dir, entry, flags), plain.stdout.trim());
}

test('CommonJS keeps require.main, require.cache, cycles and its error messages', () => {
  const dir = project({
    'main.js': `#!/usr/bin/env node\r
      const a = require('./a');\r
      console.log(require.main === module, module.id, a, module.children.length, Object.keys(require.extensions));
      delete require.cache[require.resolve('./a')];
      console.log(require('./a') === a, require('./data'), Object.keys(require.cache).length);
      for (const name of ['./none', './bad.json', './throws', './throws', './broken', 'node:none']) {
        try { require(name); } catch (error) { console.log(error.name, error.code, error.message); }
      }`,
    'a.js': `\uFEFFexports.early = 'é'; exports.b = require('./b'); exports.parent = module.parent.id;`,
    'b.js': `module.exports = { saw: require('./a').early };`,
    'data.json': '\uFEFF{ "n": 1 }',
    'bad.json': '{',
    'throws.js': `throw new Error('no');`,
    'broken.js': 'let 1;',
  });
  sameAsNode(dir, 'main.js');
  assert.deepEqual(
    recorded(dir, 'main.js').files.map(({ id }) => id),
    ['main.js', 'a.js', 'b.js', 'data.json'],
  );
});

test('ES modules keep named CommonJS exports, JSON identity, queries, detection and errors', () => {
  const dir = project({
    'main.mjs': `
      import { createRequire } from 'node:module';
      import { one, two } from './named.cjs';
      import data from './data.json' with { type: 'json' };
      import detected from './detected.js';
      import * as linked from './link.mjs';
      console.log(one, two, detected, data === createRequire(import.meta.url)('./data.json'));
      const [again, copy] = [await import('./real.mjs?v=1'), await import('./data.json?v=1', { with: { type: 'json' } })];
      console.log(linked.url, again.url, copy.default === data, import.meta.resolve('./none.mjs'));
      for (const name of ['./real', 'none', './data.json', './broken.mjs']) {
        await import(name).catch((error) => console.log(error.name, error.code, error.message));
      }`,
    'named.cjs': `module.exports = require('./inner.cjs');`,
    'inner.cjs': `exports.one = 1; exports.two = typeof require.cache;`,
    'data.json': '{}',
    'detected.js': `export default 'esm';`,
    'real.mjs': 'export const url = import.meta.url;',
    'broken.mjs': 'export let 1;',
  });
  symlinkSync('real.mjs', join(dir, 'link.mjs'));
  sameAsNode(dir, 'main.mjs');
  const program = recorded(dir, 'main.mjs');
  assert.deepEqual(
    program.files.filter(({ root }) => root).map(({ id }) => id),
    ['main.mjs'],
  );
  const { links } = fileNamed(program, 'main.mjs');
  assert.equal(links['import:./link.mjs'], 'real.mjs');
  assert.equal(links['import:./real.mjs?v=1'], 'real.mjs?v=1');
  assert.equal(links['require:./data.json'], 'data.json');
  assert.equal(links['import:node:module'], 'node:module');
  assert.ok(fileNamed(program, 'broken.mjs').opaque);
});

test('files that other require hooks transform run transformed, and are opaque', () => {
  const dir = project({
    'main.js': `
      const original = require.extensions['.js'];
      require.extensions['.js'] = (module, path) => {
        module._compile = (code) => module.constructor.prototype._compile.call(module, code.replace('OLD', 'NEW'), path);
        original(module, path);
      };
      require.extensions['.txt'] = (module) => { module.exports = 'text'; };
      console.log(require('./a'), require('./b.txt'), require('./c'));`,
    'a.js': `module.exports = 'OLD';`,
    'b.txt': 'words',
    'c.js': 'module.exports = 1;',
  });
  sameAsNode(dir, 'main.js');
  assert.deepEqual(
    recorded(dir, 'main.js')
      .files.filter(({ opaque }) => opaque)
      .map(({ id }) => id),
    ['a.js', 'b.txt'],
  );
});

test("the program's own module hooks work, and may share files with it", () => {
  const dir = project({
    'main.mjs': `import { register } from 'node:module'; import { word } from './shared.mjs';
      register('./hooks.mjs', import.meta.url);
      console.log(word, (await import('./a.txt')).default);`,
    'hooks.mjs': `import { word } from './shared.mjs';
      export const load = (url, context, next) =>
        url.endsWith('.txt') ? { format: 'module', source: 'export default "' + word + '"', shortCircuit: true } : next(url, context);`,
    'shared.mjs': `export const word = 'shared';`,
    'a.txt': '',
  });
  sameAsNode(dir, 'main.mjs');
});

test('a required ES module and all that it imports are recorded', () => {
  const dir = project({
    'main.cjs': `console.log(require('./a.mjs').sum); import('./b.mjs').then(({ b }) => console.log(b));`,
    'a.mjs': `import { b } from './b.mjs'; import c from './c.cjs'; export const sum = b + c;`,
    'b.mjs': `console.log('once'); export const b = 1;`,
    'c.cjs': 'module.exports = 2;',
  });
  sameAsNode(dir, 'main.cjs');
  const program = recorded(dir, 'main.cjs');
  assert.deepEqual(fileNamed(program, 'a.mjs').links, { 'import:./b.mjs': 'b.mjs', 'import:./c.cjs': 'c.cjs' });
  assert.equal(fileNamed(program, 'c.cjs').opaque, undefined);
});

test('a require hook sees each load of a module, also after one that threw', () => {
  const dir = project({
    'main.js': `require('./a');
      const handler = require.extensions['.js'];
      for (const word of ['first', 'second']) {
        delete require.cache[require.resolve('./a')];
        require.extensions['.js'] = (module, path) => handler(Object.assign(module, { word }), path);
        try { require('./a'); } catch (error) { console.log(error.message); }
      }`,
    'a.js': `if (module.word) throw new Error(module.word);`,
  });
  sameAsNode(dir, 'main.js');
});

test('a file that was loaded before moult is recorded when the program asks for it', () => {
  const dir = project({ 'main.js': `require('./early');`, 'early.js': '' });
  assert.ok(fileNamed(recorded(dir, 'main.js', ['--require', './early.js']), 'early.js').opaque);
});

test("moult's own files are importable and never recorded", () => {
  const dir = project({ 'main.mjs': `import 'moult';` });
  assert.deepEqual(
    recorded(dir, 'main.mjs').files.map(({ links }) => links),
    [{ 'import:moult': 'node:moult' }],
  );
});

test('an uncaught error shows the line that threw', () => {
  const { stderr, status } = node(project({ 'main.js': `require('./a');`, 'a.js': `\nthrow new Error('no');` }), [
    '--import',
    PRELOAD,
    'main.js',
  ]);
  assert.equal(status, 1);
  assert.match(stderr.split('\n')[0], /a\.js:2$/);
});

test('on a warm cache no native library loads', () => {
  const dir = project({
    'main.ts': `import './a.js'; import './b.cjs';
      console.log(process.report.getReport().sharedObjects.filter((path) => path.endsWith('.node')).length);`,
    'a.ts': 'export enum A { B }',
    'b.cjs': `require('./c');`,
    'c.js': '// export nothing',
  });
  assert.notEqual(run(dir, 'main.ts'), '0');
  assert.equal(run(dir, 'main.ts'), '0');
});
