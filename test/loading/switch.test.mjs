import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { project, run } from './harness.mjs';

/** Runs `old/ENTRY`, beside a folder `new` that holds the same files with some changes. */
function runBeside(entry, files, changes) {
  const inFolder = (folder, all) =>
    Object.entries(all).flatMap(([name, text]) => (text === null ? [] : [[`${folder}/${name}`, text]]));
  const dir = project(Object.fromEntries([...inFolder('old', files), ...inFolder('new', { ...files, ...changes })]));
  return run(join(dir, 'old'), entry);
}

test('a moved module stays the one live module, and new files load from the store', () => {
  const output = runBeside(
    'main.cjs',
    {
      'main.cjs': `
        const [outer, inner] = [require('outer'), require('./node_modules/outer').inner()];
        const undo = loader.switchTo(follow('../new'), {});
        require('fs').rmSync('../new/node_modules/outer/added.js');
        const id = 'node_modules/inner/index.js';
        console.log(outer.inner() === inner, require.cache[loader.commonjs(id).filename].exports === inner);
        console.log(require('path').relative('..', loader.commonjs(id).filename), outer.load('./added'), outer.load('./lazy'));
        undo();
        console.log(outer.inner() === inner, loader.program().files.length, loader.dormant().length, outer.load('./lazy'));`,
      'node_modules/outer/index.js': `exports.inner = () => require('inner'); exports.load = (name) => require(name);`,
      'node_modules/outer/lazy.js': `module.exports = 'old';`,
      'node_modules/inner/index.js': 'module.exports = {};',
    },
    {
      'node_modules/outer/index.js': `exports.inner = () => require('inner'); exports.load = () => require('./added');`,
      'node_modules/outer/added.js': `module.exports = 'added';`,
      'node_modules/outer/lazy.js': `module.exports = 'new';`,
      'node_modules/inner/index.js': null,
      'node_modules/outer/node_modules/inner/index.js': 'module.exports = {};',
    },
  );
  assert.equal(output, 'true true\nnew/node_modules/outer/node_modules/inner/index.js added new\ntrue 3 0 old');
});

test('after an install, a package that was never loaded resolves by its new package.json', () => {
  const dir = project({
    'main.cjs': `
      require('pkg/first.js');
      require('fs').writeFileSync('node_modules/pkg/package.json', '{ "main": "b.js" }');
      loader.switchTo(follow('.'), {});
      console.log(require('pkg'));
      import('pkg').then((pkg) => console.log(pkg.default));`,
    'node_modules/pkg/package.json': { main: 'a.js' },
    'node_modules/pkg/first.js': '',
    'node_modules/pkg/a.js': `module.exports = 'a';`,
    'node_modules/pkg/b.js': `module.exports = 'b';`,
  });
  assert.equal(run(dir, 'main.cjs'), 'b\nb');
});

test('later imports see facades, present CommonJS exports and new paths', () => {
  const output = runBeside(
    'main.mjs',
    {
      'main.mjs': `
        import { createRequire } from 'node:module';
        import * as first from './state.mjs';
        import common from './common.cjs';
        import data from './data.json' with { type: 'json' };
        const require = createRequire(import.meta.url);
        const undo = loader.switchTo(follow('../new'), { 'state.mjs': { native: ['a b'], supplied: ['c-d'] } });
        common.added = 2;
        const later = await import('./later.mjs');
        console.log(later.state['a b'] === first['a b'], Object.keys(later.state), later.added, loader.require('data.json') === data);
        console.log(import.meta.url.endsWith('new/main.mjs'), import.meta.resolve('./state.mjs').endsWith('new/state.mjs'));
        console.log((await loader.importFrom('main.mjs', './state.mjs')) === later.state, require('./state.mjs')['a b'] === first['a b']);
        console.log(loader.metaOf('main.mjs') === import.meta, loader.identify(import.meta).id);
        undo();
        console.log((await import('./state.mjs')) === first);`,
      'state.mjs': `const a = {}; export { a as 'a b' }; export const gone = 1;`,
      'common.cjs': 'exports.kept = 1;',
      'data.json': '{}',
    },
    {
      'common.cjs': 'exports.kept = 1; exports.added = 2;',
      'later.mjs': `export * as state from './state.mjs'; export { added } from './common.cjs';`,
    },
  );
  assert.equal(output, "true [ 'a b', 'c-d' ] 2 true\ntrue true\ntrue true\ntrue main.mjs\ntrue");
});

test('a dropped module goes dormant, and comes back as itself', () => {
  const output = runBeside(
    'main.cjs',
    {
      'main.cjs': `
        const dropped = require('./user.cjs')();
        loader.switchTo(follow('../new'), {});
        console.log(loader.dormant().map(({ id }) => id).join());
        loader.switchTo(follow('../old'), {});
        console.log(loader.dormant().length, require('./user.cjs')() === dropped);`,
      'user.cjs': `module.exports = () => require('./dropped.cjs');`,
      'dropped.cjs': 'module.exports = {};',
    },
    { 'user.cjs': 'module.exports = () => {};', 'dropped.cjs': null },
  );
  assert.equal(output, 'dropped.cjs\n0 true');
});

test('a new ES module at the path of a moved one is a module of its own', () => {
  const dir = project({
    'main.mjs': `
      import fs from 'node:fs';
      import { load } from 'outer';
      const before = await load();
      fs.cpSync('node_modules/inner', 'node_modules/outer/node_modules/inner', { recursive: true });
      fs.writeFileSync('node_modules/inner/index.js', 'export const version = 2, url = import.meta.url;');
      loader.switchTo(follow('.'), {});
      const { version, url } = await import('inner');
      console.log((await load()) === before, version, url.endsWith('/index.js'));`,
    'node_modules/outer/index.js': `export const load = () => import('inner');`,
    'node_modules/inner/index.js': 'export const version = 1;',
  });
  assert.equal(run(dir, 'main.mjs'), 'true 2 true');
});
