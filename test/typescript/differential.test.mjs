// The same sources print the same under moult as tsc's output does on plain Node.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { project } from '../loading/harness.mjs';
import { assertSameLines, build, filesIn, printed, printedUnderMoult } from './compare.mjs';

const FILES = filesIn(new URL('snippets.txt', import.meta.url));
const LEGACY = { experimentalDecorators: true, emitDecoratorMetadata: true };
const BASE = { outDir: 'out', rootDir: '.', lib: ['es2022'], types: [], resolveJsonModule: true, jsx: 'react-jsx' };

/** Each is a major version, a package's type, and compiler options. */
const SETTINGS = [
  [5, 'commonjs', { ...LEGACY, target: 'es2021', module: 'CommonJS', jsx: 'react', reactNamespace: 'Kit' }],
  [5, 'commonjs', { module: 'node16', jsx: 'react-jsxdev' }],
  [5, 'commonjs', { target: 'es2020', module: 'commonjs', useDefineForClassFields: true, alwaysStrict: true }],
  [
    5,
    'commonjs',
    {
      ...LEGACY,
      target: 'es2023',
      module: 'commonjs',
      useDefineForClassFields: false,
      isolatedModules: true,
      esModuleInterop: true,
      strict: true,
    },
  ],
  [5, 'module', { ...LEGACY, module: 'nodenext', target: 'es2023', strict: true, strictNullChecks: false }],
  [
    5,
    'module',
    {
      module: 'node20',
      verbatimModuleSyntax: true,
      jsx: 'react',
      jsxFactory: 'Kit.h',
      jsxFragmentFactory: 'Kit.Fragment',
    },
  ],
  [7, 'commonjs', { ...LEGACY, module: 'commonjs' }],
  [7, 'module', { preserveConstEnums: true }],
];

function entriesFor(type, { experimentalDecorators, isolatedModules, verbatimModuleSyntax }) {
  const folders = ['any', experimentalDecorators ? 'legacy' : 'standard'];
  if (type === 'commonjs') folders.push('commonjs');
  if (!isolatedModules && !verbatimModuleSyntax) folders.push('loose');
  return Object.keys(FILES).filter((name) => folders.includes(name.replace(/\/[^/]+$/, '')));
}

function projectFor(major, type, options) {
  const imports = entriesFor(type, options).map((name) => `import './${name.replace(/\.tsx?$/, '.js')}';`);
  const compilerOptions = { ...BASE, ...(options.jsx !== 'react' && { jsxImportSource: 'kit' }), ...options };
  const files = {
    ...FILES,
    'main.ts': [`import 'show';`, ...imports].join('\n'),
    'package.json': { type, devDependencies: { typescript: `^${major}.0.0` } },
    'tsconfig.json': { compilerOptions, include: ['main.ts', 'loose/**/*.d.ts'] },
  };
  // tsc's output for an ES module fails to link a name that it knows nothing about.
  if (type === 'module')
    files['legacy/metadata.ts'] = files['legacy/metadata.ts'].replace('Unknown, Real', 'Real as Unknown, Real');
  return project(files);
}

for (const [major, type, options] of SETTINGS) {
  test(`TypeScript ${major} in a package of type ${type} with ${JSON.stringify(options)}`, () => {
    const dir = projectFor(major, type, options);
    build(dir, major);
    const expected = printed(dir, ['out/main.js']);

    assert.ok(expected.length > 20);
    assertSameLines(printedUnderMoult(dir, 'main.ts'), expected);
  });
}
