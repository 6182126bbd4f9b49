import assert from 'node:assert/strict';
import { SourceMap } from 'node:module';
import { test } from 'node:test';
import { get } from '../../build/store/contents.js';
import { followProgram } from '../../build/plan/graph/graph.js';
import { fileNamed, node, PRELOAD, project, recorded, run } from './harness.mjs';

const FEATURES = {
  'tsconfig.json': `{ /* shared */ "extends": "./config/base", "compilerOptions": { "target": "es2020", }, }`,
  'config/base.json': {
    compilerOptions: { experimentalDecorators: true, emitDecoratorMetadata: true, paths: { '@lib/*': ['../lib/*'] } },
  },
  'main.ts': `
    import './metadata';
    import { Shape, Kind, Space, count, bump } from '@lib/index';
    import * as lib from './lib';
    import twice from './lib/twice.js';
    import data from './data.json';
    import { typed } from 'typed';
    const mark = (...args: unknown[]): void => {};
    class Box {
      unset?: number;
      constructor(private readonly size: number) {}
      @mark fit(@mark shape: Shape, name: string) { return { shape, name, Kind }; }
    }
    bump();
    {
      using resource = { [Symbol.dispose]: () => console.log('disposed') };
      console.log(Kind[0], Space.n, count, twice(data.n), typed, Object.keys(new Box(1)), Object.keys(lib).sort().join());
    }`,
  'metadata.ts': `(Reflect as any).metadata = (key: string, value: any) => () => {
    if (key === 'design:paramtypes') console.log(value.map((type: any) => type.name).join());
  };`,
  'lib/index.ts': `export { Shape, Kind } from './shape.js'; export * from './space';`,
  'lib/shape.ts': 'export interface Shape {} export enum Kind { Round }',
  'lib/space.ts':
    'export namespace Space { export const n = 1; } export let count = 0; export function bump() { count++; }',
  'lib/twice.ts': 'export default function (n: number) { return n * 2; }',
  'data.json': { n: 2 },
  'node_modules/typed/package.json': { main: 'index.ts' },
  'node_modules/typed/index.ts': `export const typed: string = 'typed';`,
};

for (const type of ['module', 'commonjs', undefined]) {
  test(`TypeScript runs in a package of type ${type}, and the planner sees the same scripts`, () => {
    const dir = project({ ...FEATURES, 'package.json': { type } });
    assert.equal(run(dir, 'main.ts'), "Object,String\nRound 1 1 4 typed [ 'size' ] Kind,Space,bump,count\ndisposed");
    const running = recorded(dir, 'main.ts');
    const { program, findings } = followProgram(running, dir);
    assert.deepEqual(findings, []);
    assert.deepEqual(new Set(program.files), new Set(running.files));
  });
}

test('import syntax mixes with CommonJS variables, and can be required', () => {
  const dir = project({
    'main.cjs': `console.log(require('./a').name, require('./c.cts')); import('./b.ts').then(({ b }) => console.log(b));`,
    'a.ts': `import path from 'node:path'; export const name = path.basename(__filename) + require('./c.cts') + typeof import.meta.url;`,
    'b.ts': `import { name } from './a'; export const b = (await name) + require('path').basename(__filename);`,
    'c.cts': `import os = require('os'); export = typeof os;`,
  });
  assert.equal(run(dir, 'main.cjs'), 'a.tsobjectstring object\na.tsobjectstringb.ts');
});

test('a CommonJS entry is require.main, and its map leads to the text as written', () => {
  const text = `import { EOL } from 'os';\ninterface A {}\nconsole.log(EOL.length > 0, require.main === module);`;
  const dir = project({ 'main.cts': text });
  assert.equal(run(dir, 'main.cts'), 'true true');
  const file = fileNamed(recorded(dir, 'main.cts'), 'main.cts');
  const lines = get(file.script).split('\n');
  const line = lines.findIndex((code) => code.includes('require.main'));
  const entry = new SourceMap(JSON.parse(get(file.scriptMap))).findEntry(line, lines[line].indexOf('require.main'));
  assert.deepEqual([entry.originalLine, entry.originalColumn], [2, text.split('\n')[2].indexOf('require.main')]);
});

test('JSX follows tsconfig.json', () => {
  const dir = project({
    'tsconfig.json': { compilerOptions: { jsx: 'react', jsxFactory: 'h' } },
    'main.tsx': 'const h = (tag: string) => tag; console.log(<b />);',
  });
  assert.equal(run(dir, 'main.tsx'), 'b');
});

test('a syntax error names its file and line', () => {
  const { stderr, status } = node(project({ 'main.ts': '\nconst é: = 1;' }), ['--import', PRELOAD, 'main.ts']);
  assert.equal(status, 1);
  assert.match(stderr, /main\.ts:2\nconst é: = 1;\n {9}\^/);
});

test('a worker thread transpiles', () => {
  const dir = project({
    'main.mjs': `import { Worker } from 'node:worker_threads'; new Worker('./worker.cts');`,
    'worker.cts': `import os from 'os'; console.log(typeof os.EOL as string);`,
  });
  assert.equal(run(dir, 'main.mjs'), 'string');
});
