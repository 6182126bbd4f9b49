import assert from 'node:assert/strict';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';
import { assertOutcome, inScratch, moult, start, writeFiles } from '../support/index.mjs';
import { checksIn, planned } from './support.mjs';

const config = (compilerOptions, rest) =>
  JSON.stringify({ compilerOptions: { lib: ['es2022'], ...compilerOptions }, ...rest });
const TOTAL = ['export const total = () => 2;', 'export const total = () => ({ sum: 2 });'];
const user = (specifier) => `import { total } from '${specifier}';\nexport const show = () => total().toFixed();`;
const added = (text) => ['export {};', `export {};\n${text}`];
const NULLABLE = added('export const f = (a?: string) => a.length;');
const WRONG = "export const a = (): number => 'a';";

/** The files, and those that have new errors. */
const SCENARIOS = {
  'no tsconfig': [{ 'main.ts': user('./total'), 'total.ts': TOTAL }, 'main.ts'],
  'an old error that moves, in a renamed file': [
    { 'main.ts': ["import './a';", "import './b';"], 'a.ts': [WRONG, null], 'b.ts': [null, `\n\n${WRONG}`] },
  ],
  'a second error like an old one': [{ 'main.ts': [WRONG, `${WRONG}\n${WRONG.replace(' a ', ' b ')}`] }, 'main.ts'],
  'no types of Node or of a package, and no word on strictness': [
    {
      'node_modules/bare/index.js': 'exports.on = () => {};',
      'main.ts': added(`import { on } from 'bare'; import { sep } from 'node:path';
        export const f = (x, a?: string): NodeJS.Timeout => on((y) => console.log(process.pid, Buffer, sep, import.meta.url, a.length));
        export const g = (r: { ok: true } | { ok: false; why: string }) => (r.ok ? '' : r.why);`),
    },
  ],
  'a production install': [
    {
      'tsconfig.json': JSON.stringify({
        extends: '@tsconfig/absent',
        compilerOptions: { strict: true, types: ['node'] },
      }),
      'main.ts': added(
        "import { watch } from 'node:fs';\nexport const f = () => watch('.', (e) => setTimeout(e).unref());",
      ),
    },
  ],
  'options of TypeScript 5, with baseUrl and paths from a base': [
    {
      'config/base.json': config({ baseUrl: '../src', paths: { '@/*': ['*'] }, importsNotUsedAsValues: 'remove' }),
      'tsconfig.json': config(
        { target: 'es5', module: 'commonjs', moduleResolution: 'node', esModuleInterop: false, outFile: 'a.js' },
        { extends: './config/base.json', include: ['src'] },
      ),
      'main.ts': "import './src/a'; import './src/b';",
      'src/a.ts': user('@/total'),
      'src/b.ts': user('total'),
      'src/total.ts': TOTAL,
    },
    'src/a.ts',
    'src/b.ts',
  ],
  'paths without baseUrl': [
    {
      'config/tsconfig.base.json': config({ paths: { '@/*': ['../src/*'] } }),
      'tsconfig.json': config({}, { extends: './config/tsconfig.base.json' }),
      'main.ts': user('@/total'),
      'src/total.ts': TOTAL,
    },
    'main.ts',
  ],
  'TypeScript 5 is not strict by default': [
    {
      'package.json': '{ "devDependencies": { "typescript": "^5.4.0" } }',
      'tsconfig.json': config(),
      'main.ts': NULLABLE,
    },
  ],
  'TypeScript 6 is': [
    {
      'node_modules/typescript/package.json': '{ "version": "6.0.3" }',
      'tsconfig.json': config(),
      'main.ts': NULLABLE,
    },
    'main.ts',
  ],
  references: [
    {
      'tsconfig.json': JSON.stringify({ files: [], references: [{ path: './tsconfig.app.json' }, { path: './lib' }] }),
      'tsconfig.app.json': config({ strict: true, composite: true }, { files: ['main.ts'] }),
      'lib/tsconfig.json': config({ strict: false, composite: true }),
      'main.ts': NULLABLE.map((text) => `import './lib/a';\n${text}`),
      'lib/a.ts': NULLABLE,
    },
    'main.ts',
  ],
  'an included file that nothing imports, beside a test and a file that does not parse': [
    {
      'tsconfig.json': config(),
      'main.ts': "import './total';",
      'total.ts': TOTAL,
      'plugin.ts': user('./total'),
      'total.test.ts': user('./total'),
      'draft.ts': 'const = (',
    },
    'plugin.ts',
  ],
  'pending migrations, without moult installed': [
    {
      'tsconfig.json': config({ strict: true, module: 'node16' }),
      'main.ts': added('export const b = 1;'),
      'moult/1.ts': `import { b } from '../main.js'; export default { repair: () => b.nothing };`,
      'moult/2.ts': [
        null,
        "import type { Migration } from 'moult';\nexport default { repair(s) { s.nothing(); } } satisfies Migration;",
      ],
      'moult/3.mjs': [
        null,
        "// @ts-check\n/** @type {import('moult').Migration} */\nconst m = { repair(s) { s.nothing(); } };\nexport default m;",
      ],
    },
    'moult/2.ts',
    'moult/3.mjs',
  ],
};

describe('type checks', { concurrency: 2 }, () => {
  for (const [name, [files, ...failing]] of Object.entries(SCENARIOS))
    it(name, async () => {
      const expected = failing.map((file) => `error type-error ${file}`);
      assert.deepEqual(await planned(files, '--entry', 'main.ts'), expected);
    });

  it('the running version comes from the store, and a rollback is not checked', () =>
    inScratch(async (dir) => {
      const main =
        "import { step } from './step.cjs';\nimport type { N } from './types/n';\nstep('a', (n: N) => n.toFixed(n.old));";
      const first = {
        'tsconfig.json': config({ strict: true }),
        'main.ts': main,
        'types/n.ts': 'export type N = number;',
      };
      const app = join(dir, 'app');
      const run = (...args) => moult(app, args);
      writeFiles(app, first);
      await start(app, 'main.ts');

      writeFiles(app, { 'types/n.ts': 'export type N = { old: 1 };' });
      assert.deepEqual(checksIn(await run('update', '--dry-run')), ['error type-error main.ts']);

      rmSync(join(app, 'types'), { recursive: true });
      writeFiles(app, {
        'n.ts': first['types/n.ts'],
        'main.ts': main.replace('types/', '').replace('toFixed', 'toString'),
      });
      assertOutcome(await run('update'), 'applied');

      writeFiles(join(dir, 'next'), {
        ...first,
        'main.ts': `${main}\n${WRONG}`,
        'step.cjs': readFileSync(join(app, 'step.cjs')),
      });
      assertOutcome(await run('update', '--to', '../next'), 'refused');
      assertOutcome(await run('update', '--to', '../next', '--accept', 'type-error'), 'applied');
      assertOutcome(await run('rollback'), 'applied');
      assert.equal(readdirSync(join(app, '.moult/check')).length, 1, 'the folders of a project share one state');
      assert.ok(!readdirSync(app).some((name) => name.includes('tsconfig.moult')));
    }));

  it('a JavaScript project loads no compiler', () =>
    inScratch(async (dir) => {
      writeFiles(dir, { 'old/a.js': 'exports.a = 1;', 'new/a.js': 'exports.a = 2;' });
      const result = await moult(dir, ['plan', 'old', 'new'], { env: { NODE_DEBUG: 'esm' } });
      assertOutcome(result, 'applied');
      assert.match(result.stderr, /oxc-parser/);
      assert.doesNotMatch(result.stderr, /node_modules.typescript/);
    }));
});
