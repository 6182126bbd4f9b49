// Programs that tsc or esbuild has built, and the layouts of pnpm and of workspaces.
import assert from 'node:assert/strict';
import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import { assertOutcome, CHECKOUT, findingCodes, inScratch, moult, run, start, writeFiles } from '../support/index.mjs';

const MAIN = `import { step } from '../step.cjs';
import { Cart } from './cart.js';
const cart = new Cart();
step('add', () => console.log(cart.add(2)));
step('where', () => console.log(cart.where()));
`;

const cart = (price, head = '') => `${head}interface Line { count: number }
const PRICE = ${price};
export class Cart {
  lines: Line[] = [];
  add(count: number): number {
    this.lines.push({ count });
    return this.lines.reduce((sum, line) => sum + line.count * PRICE, 0);
  }
  where(): string {
    return /\\w+\\/cart\\.\\w+:\\d+/.exec(new Error('${price}').stack!)![0];
  }
}
`;

async function withTsc(dir, module) {
  const compilerOptions = { module, target: 'es2022', rootDir: 'src', outDir: 'dist', sourceMap: true, noCheck: true };
  writeFiles(dir, { 'tsconfig.json': JSON.stringify({ compilerOptions, include: ['src'] }) });
  const { code, text } = await run(dir, process.execPath, [join(CHECKOUT, 'node_modules/typescript/bin/tsc')]);
  assert.equal(code, 0, text);
}

function withEsbuild(dir, format, sourcemap) {
  const options = { bundle: true, platform: 'node', external: ['../step.cjs'], outfile: 'dist/main.js' };
  buildSync({ ...options, absWorkingDir: dir, entryPoints: ['src/main.ts'], format, sourcemap });
}

const BUILDS = [
  ['tsc, to CommonJS', 'commonjs', (dir) => withTsc(dir, 'commonjs')],
  ['tsc, to ES modules', 'module', (dir) => withTsc(dir, 'nodenext')],
  ['esbuild, to one CommonJS file', 'commonjs', (dir) => withEsbuild(dir, 'cjs', true)],
  ['esbuild, to one ES module with its map inside', 'module', (dir) => withEsbuild(dir, 'esm', 'inline')],
];

for (const [name, type, build] of BUILDS) {
  test(`a build by ${name} is updated, and reports and stack traces name its sources`, () =>
    inScratch(async (dir) => {
      writeFiles(dir, { 'package.json': JSON.stringify({ type }), 'src/main.ts': MAIN, 'src/cart.ts': cart(10) });
      await build(dir);
      const program = await start(dir, 'dist/main.js', { env: { NODE_OPTIONS: '--enable-source-maps' } });
      const ask = async () => [...(await program.step('add')), ...(await program.step('where'))];
      assert.deepEqual(await ask(), ['20', 'src/cart.ts:10']);

      writeFiles(dir, { 'src/cart.ts': cart(25, 'type A = 1;\ntype B = 2;\n') });
      await build(dir);
      const result = await moult(dir, ['update']);
      assertOutcome(result, 'applied');
      const places = result.report.changes.map(({ file, line }) => `${file}:${line}`);
      assert.deepEqual(places.toSorted(), ['src/cart.ts:11', 'src/cart.ts:4']);
      assert.deepEqual(await ask(), ['100', 'src/cart.ts:12']);

      assertOutcome(await moult(dir, ['rollback']), 'applied');
      assert.deepEqual(await ask(), ['60', 'src/cart.ts:10']);
    }));
}

const NAMES = 'alpha beta gamma delta epsilon zeta eta theta iota kappa'.split(' ');
const tallies = (extra) => `import { step } from '../step.cjs';
${extra === 'more' ? "const added = [];\nstep('add', () => added.push(added, added, added, added));" : ''}
${NAMES.map((name) => `const ${name} = new Map();`).join('\n')}
${NAMES.map((name) => `function ${name}Up(key, by) { return ${name}.set(key, (${name}.get(key) ?? '${name}'.length) + by); }`).join('\n')}
const all = [${NAMES.map((name) => `${name}Up`)}];
step('count', () => console.log(all.map((up) => up('key', 1).get('key')).join() + '${extra}'));`;

test('a minified build is updated while its names stay, and refused once they are handed out anew', () =>
  inScratch(async (dir) => {
    const build = (extra) => {
      writeFiles(dir, { 'src/main.js': tallies(extra) });
      const options = {
        bundle: true,
        minify: true,
        format: 'esm',
        external: ['../step.cjs'],
        outfile: 'dist/main.mjs',
      };
      buildSync({ ...options, absWorkingDir: dir, entryPoints: ['src/main.js'] });
    };
    build('.');
    const program = await start(dir, 'dist/main.mjs');
    assert.deepEqual(await program.step('count'), ['6,5,6,6,8,5,4,6,5,6.']);
    build('!');
    assertOutcome(await moult(dir, ['update']), 'applied');
    build('more');
    const result = await moult(dir, ['update']);
    assertOutcome(result, 'refused');
    assert.ok(findingCodes(result).includes('names-shuffled'), result.text);
    assert.deepEqual(await program.step('count'), ['7,6,7,7,9,6,5,7,6,7!']);
  }));

function link(dir, path, target) {
  mkdirSync(dirname(join(dir, path)), { recursive: true });
  rmSync(join(dir, path), { force: true });
  symlinkSync(join(dir, target), join(dir, path));
}

const COUNTING = `const { step } = require('./step.cjs');
const { count } = require('counter');
step('count', () => console.log(count()));
`;
const counter = (label) =>
  `const word = require('word');\nlet n = 0;\nexports.count = () => word() + ' ${label}' + ++n;`;

/** As pnpm does it: each version has a folder of its own, with links to what it depends on. */
function installLikePnpm(dir, version) {
  const home = (name) => `node_modules/.pnpm/${name}@${version}.0.0/node_modules`;
  rmSync(join(dir, 'node_modules'), { recursive: true, force: true });
  writeFiles(dir, {
    [`${home('counter')}/counter/index.js`]: counter(`v${version}#`),
    [`${home('word')}/word/index.js`]: `module.exports = () => 'word${version}';`,
  });
  link(dir, `${home('counter')}/word`, `${home('word')}/word`);
  link(dir, 'node_modules/counter', `${home('counter')}/counter`);
}

test("packages in pnpm's layout keep their data when their folders change with the version", () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'package.json': '{}', 'main.js': COUNTING });
    installLikePnpm(dir, 1);
    const program = await start(dir, 'main.js');
    assert.deepEqual(await program.step('count'), ['word1 v1#1']);
    installLikePnpm(dir, 2);
    assertOutcome(await moult(dir, ['update']), 'applied');
    assert.deepEqual(await program.step('count'), ['word2 v2#2']);
  }));

test('the other packages of a workspace, and what they have hoisted, are updated', () =>
  inScratch(async (dir) => {
    const app = join(dir, 'apps/api');
    const version = (n) => ({
      'packages/counter/index.js': counter(`v${n}#`),
      'node_modules/word/index.js': `module.exports = () => 'word${n}';`,
    });
    writeFiles(dir, { ...version(1), 'apps/api/package.json': '{}', 'apps/api/main.js': COUNTING });
    link(dir, 'node_modules/counter', 'packages/counter');
    const program = await start(app, 'main.js');
    assert.deepEqual(await program.step('count'), ['word1 v1#1']);
    writeFiles(dir, version(2));
    assertOutcome(await moult(app, ['update']), 'applied');
    assert.deepEqual(await program.step('count'), ['word2 v2#2']);
  }));
