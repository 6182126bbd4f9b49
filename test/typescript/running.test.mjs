import assert from 'node:assert/strict';
import { test } from 'node:test';
import { node, project, write } from '../loading/harness.mjs';
import { assertSameLines, COMMAND, filesIn, printed, printedUnderMoult } from './compare.mjs';

const { stdout, ...STRIPPED } = filesIn(new URL('stripped.txt', import.meta.url));

test("with no tsconfig.json, a program runs as under Node's type stripping", () => {
  const dir = project(STRIPPED);
  if (process.features.typescript) assertSameLines(printed(dir, ['main.ts']), stdout.split('\n'));
  assertSameLines(printedUnderMoult(dir, 'main.ts'), stdout.split('\n'));
});

test('with no tsconfig.json, imports that only tsc would take are dropped', () => {
  const dir = project({
    'main.ts': `import { A } from './a.ts'; import { B } from './b'; import { C } from 'types-only'; import { D } from 'gone';
      console.log('only' as A & B & C & D);`,
    'a.ts': `console.log('a'); export interface A {}`,
    'b.ts': `console.log('b'); export class B {}`,
    'node_modules/types-only/index.d.ts': 'export interface C {}',
  });
  assert.deepEqual(printedUnderMoult(dir, 'main.ts'), ['only', '']);
});

test('a program without the declarations of its dependencies runs, and is told once of a missing base', () => {
  const dir = project({
    'package.json': { type: 'module' },
    'tsconfig.json': {
      extends: '@company/base',
      compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true },
    },
    'main.ts': `import { Request, Server } from 'web'; import { Gone } from 'gone'; import './barrel.js';
      (Reflect as any).metadata = (_: string, types: any[]) => () => console.log(types.map(({ name }) => name).join());
      class Controller { constructor(@(() => {}) request: Request, server: Server, gone: Gone) {} }`,
    'barrel.ts': '',
    'node_modules/web/index.js': 'exports.Server = class Server {};',
  });
  const result = node(dir, [COMMAND, 'run', 'main.ts']);

  assert.equal(result.stdout, 'Object,Server,Object\n', result.stderr);
  assert.match(result.stderr, /^warning: .*tsconfig\.json: "extends" names @company\/base, .*\n$/);
});

test('a warm start loads no compiler, until a file that a type came from changes', () => {
  const dir = project({
    'tsconfig.json': {
      compilerOptions: { module: 'commonjs', experimentalDecorators: true, emitDecoratorMetadata: true },
    },
    'main.ts': `import { Role } from './role';
      (Reflect as any).metadata = (_: string, type: Function) => () => console.log(type.name);
      class User { @(() => {}) static role: Role; }
      const { sharedObjects } = process.report.getReport() as any;
      console.log(sharedObjects.some((path: string) => path.includes('oxc')), new Error().stack!.match(/main\\.ts:(\\d+)/)![1]);`,
    'role.ts': `import { ROLES } from './roles'; export type Role = (typeof ROLES)[number];`,
    'roles.ts': `export const ROLES = ['a'] as const;`,
  });
  const run = () => printedUnderMoult(dir, 'main.ts').join(' ').trim();

  assert.deepEqual([run(), run()], ['String true 5', 'String false 5']);
  write(dir, { 'roles.ts': 'export const ROLES = [1, 2] as const;' });
  assert.deepEqual([run(), run()], ['Number true 5', 'Number false 5']);
});

test('a type of a built-in module can be exported again', () => {
  const dir = project({
    'package.json': { type: 'module' },
    'tsconfig.json': {},
    'main.ts': `import * as files from './files.js'; console.log(Object.keys(files).join());`,
    'files.ts': `export { Stats, PathLike } from 'node:fs';`,
  });
  assert.deepEqual(printedUnderMoult(dir, 'main.ts'), ['Stats', '']);
});
