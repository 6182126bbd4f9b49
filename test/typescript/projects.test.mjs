// Which options govern a file, and which file a specifier means. Nothing here starts a process.
import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { test } from 'node:test';
import { forgetSettings } from '../../build/source/settings.js';
import { emitOptionsOf } from '../../build/source/typescript/config/options.js';
import { projectOf } from '../../build/source/typescript/config/projects.js';
import { resolveTypescript } from '../../build/source/typescript/resolve.js';
import { project } from '../loading/harness.mjs';

const withOptions = (compilerOptions, rest) => ({ compilerOptions, ...rest });
const optionsIn = (files) => projectOf(join(project(files), 'main.ts')).options;

function resolverIn(dir, importer) {
  return (specifier, kind = 'import', conditions = []) => {
    const found = resolveTypescript(specifier, join(dir, importer), { kind, conditions });
    return found && relative(dir, found).replaceAll('\\', '/');
  };
}

test('defaults follow the version of TypeScript that the project names or has installed', () => {
  const installed = (version) => ({ 'node_modules/typescript/package.json': { version } });
  const named = (typescript) => ({ 'package.json': { devDependencies: { typescript } } });
  const summary = (files, options = {}) => {
    const emit = emitOptionsOf(join(project({ ...files, 'app/tsconfig.json': withOptions(options) }), 'app/main.ts'));
    const flags = ['interop', 'definesFields', 'strictScripts', 'strictNullChecks', 'legacyDecorators'];
    return [emit.module, ...flags.filter((flag) => emit[flag])].join(' ');
  };
  const latest = 'module interop definesFields strictScripts strictNullChecks';

  assert.equal(summary(named('~4.9.5')), 'commonjs legacyDecorators');
  assert.equal(summary(named('npm:typescript@5.x')), 'commonjs');
  assert.equal(summary(named('^5.4'), { target: 'ES6' }), 'module interop');
  assert.equal(summary(named('^5.4'), { module: 'NodeNext' }), 'node interop definesFields');
  assert.equal(summary({ ...named('catalog:'), ...installed('5.9.3') }), 'commonjs');
  assert.equal(summary({ ...named('>=5'), ...installed('6.0.3') }), latest);
  assert.equal(summary({ ...named('^5.0.0'), ...installed('7.1.2') }), 'commonjs');
  assert.equal(summary(named('7')), latest);
  assert.equal(
    summary(named('^6'), { module: 'commonjs', strict: false }),
    'commonjs interop definesFields strictScripts',
  );
  assert.equal(summary(installed('7.1.2')), 'module interop definesFields');
});

test('`extends` takes lists, paths and packages, and a later file can take an option back', () => {
  const options = optionsIn({
    'tsconfig.json': withOptions({ jsx: null }, { extends: ['.\\base', 'whole', '@a/b/strict', 'field', 'plain/sub'] }),
    'base.json': withOptions({ target: 'es5', jsx: 'react', module: 'commonjs' }),
    'node_modules/whole/package.json': { exports: { import: './no.json', require: './yes.json' } },
    'node_modules/whole/yes.json': withOptions({ target: 'es2020' }),
    'node_modules/@a/b/package.json': { exports: { './*': ['./configs/*.json'] } },
    'node_modules/@a/b/configs/strict.json': withOptions({ strict: true }),
    'node_modules/field/package.json': { tsconfig: 'named.json' },
    'node_modules/field/named.json': withOptions({ esModuleInterop: true }),
    'node_modules/plain/sub/tsconfig.json': withOptions({ isolatedModules: true }),
  });

  assert.deepEqual(JSON.parse(JSON.stringify(options)), {
    target: 'es2020',
    module: 'commonjs',
    strict: true,
    esModuleInterop: true,
    isolatedModules: true,
  });
});

test('a tsconfig.json is read in each form that tsc takes', () => {
  const text = '// a\r\n{\u00A0"compilerOptions": { /* "x" */ "jsxFactory": "a//b,}", },\r\n}';
  const utf16 = Buffer.from(`\uFEFF${text}`, 'utf16le');
  for (const bytes of [text, `\uFEFF${text}`, utf16, Buffer.from(utf16).swap16()]) {
    const dir = project({});
    writeFileSync(join(dir, 'tsconfig.json'), bytes);
    assert.deepEqual(projectOf(join(dir, 'main.ts')).options, { jsxFactory: 'a//b,}' });
  }
  assert.deepEqual(optionsIn({ 'tsconfig.json': '// empty' }), {});
});

test('a wrong tsconfig.json is named, with the cause', () => {
  const wrong = [
    ['{\n"a": 1\n"b": 2 }', /line 3/],
    ['[]', /must hold an object/],
    [withOptions({ strict: 'true' }), /"strict" must be true or false/],
    [withOptions({ paths: { a: 'b' } }), /"paths" must be/],
    [{ references: ['../a'] }, /"references" must be/],
    [{ extends: './tsconfig.json' }, /in a circle/],
  ];
  for (const [text, message] of wrong) assert.throws(() => optionsIn({ 'tsconfig.json': text }), { message });
});

test('a solution hands each file to the reference that includes it', () => {
  const dir = project({
    'tsconfig.json': {
      files: [],
      references: [{ path: './tsconfig.spec.json' }, { path: './tsconfig.app.json' }, { path: 'gone' }],
    },
    'tsconfig.spec.json': { include: ['**/*.spec.ts'], exclude: ['src/*'] },
    'tsconfig.app.json': { files: ['src/main.ts'], references: [{ path: '.' }, { path: 'config/tools.json' }] },
    'config/tools.json': { include: ['../tool?'] },
  });
  const governing = (name) => relative(dir, projectOf(join(dir, name)).path).replaceAll('\\', '/');

  assert.deepEqual(['test/a.spec.ts', 'src/main.ts', 'src/imported.ts', 'tools/deep/a.ts'].map(governing), [
    'tsconfig.spec.json',
    'tsconfig.app.json',
    'tsconfig.app.json',
    'config/tools.json',
  ]);
});

test('aliases, `rootDirs` and folders', () => {
  const dir = project({
    'tsconfig.json': { extends: './config/base.json' },
    'config/base.json': withOptions({
      paths: { '@/*': ['${configDir}/missing/*', '${configDir}/src/*'], '*': ['../node_modules/*'] },
      rootDirs: ['${configDir}/src', '../generated'],
    }),
    'src/a.ts': '',
    'src/a.js': '',
    'src/folder/package.json': { main: 'entry.js' },
    'src/folder/entry.ts': '',
    'src/folder/index.ts': '',
    'generated/schema.ts': '',
    'node_modules/dependency/index.js': '',
  });

  assert.deepEqual(
    ['@/a', './a.js', './folder', './schema.js', 'dependency'].map((each) => resolverIn(dir, 'src/main.ts')(each)),
    ['src/a.ts', 'src/a.ts', 'src/folder/entry.ts', 'generated/schema.ts', undefined],
  );
});

test('`imports` and `exports` that name the build lead to the sources', () => {
  const dir = project({
    'package.json': {
      name: 'app',
      imports: {
        '#lib/*': { types: './dist/lib/*.d.ts', default: './dist/lib/*.js' },
        '#db': { test: './dist/fake.js', require: './dist/lib/a.js', import: './dist/db.mjs' },
        '#plain': './plain.js',
      },
      exports: { './a': './dist/lib/a.js', './hidden': null },
    },
    'tsconfig.json': withOptions({ outDir: 'dist' }, { include: ['src'] }),
    ...Object.fromEntries(
      ['src/lib/a.ts', 'src/db.mts', 'src/fake.ts', 'dist/lib/a.js', 'plain.js'].map((name) => [name, '']),
    ),
  });
  const resolve = resolverIn(dir, 'src/main.ts');

  assert.deepEqual(
    [
      resolve('#lib/a'),
      resolve('app/a'),
      resolve('#db'),
      resolve('#db', 'require'),
      resolve('#db', 'import', ['test']),
    ],
    ['src/lib/a.ts', 'src/lib/a.ts', 'src/db.mts', 'src/lib/a.ts', 'src/fake.ts'],
  );
  assert.deepEqual([resolve('#plain'), resolve('#none'), resolve('app/hidden')], [undefined, undefined, undefined]);
  assert.equal(resolverIn(dir, 'dist/main.js')('#lib/a'), undefined);
});

test('a package of the workspace means its sources if it is a reference, or is not built', () => {
  const library = (name, isBuilt) => ({
    [`${name}/package.json`]: { main: 'dist/index.js' },
    [`${name}/tsconfig.json`]: withOptions({ composite: true, rootDir: 'src', outDir: 'dist' }),
    [`${name}/src/index.ts`]: '',
    ...(isBuilt && { [`${name}/dist/index.js`]: '' }),
  });
  const dir = project({
    'app/tsconfig.json': { references: [{ path: '../referenced' }] },
    ...library('referenced', true),
    ...library('built', true),
    ...library('unbuilt', false),
  });
  mkdirSync(join(dir, 'node_modules'));
  for (const name of ['referenced', 'built', 'unbuilt'])
    symlinkSync(join(dir, name), join(dir, 'node_modules', name), 'junction');
  forgetSettings();

  assert.deepEqual(
    ['referenced', '../referenced/dist/index.js', '../referenced', 'built', 'unbuilt'].map((each) =>
      resolverIn(dir, 'app/main.ts')(each),
    ),
    [
      'referenced/src/index.ts',
      'referenced/src/index.ts',
      'referenced/src/index.ts',
      undefined,
      'unbuilt/src/index.ts',
    ],
  );
});
