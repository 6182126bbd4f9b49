// Compiles users' code against moult's declarations, with TypeScript 5 and 7 and each way of resolving modules.
import assert from 'node:assert/strict';
import { basename, join } from 'node:path';
import { test } from 'node:test';
import { getLibFiles, ts } from '@ts-morph/common';
import { CHECKOUT, inScratch, linkPackages, moultText, run, writeFiles } from '../support/index.mjs';

const LIBS = new Map(getLibFiles().map(({ fileName, text }) => [basename(fileName), text]));

/** The expected errors show that the types are not `any`. */
const USER = `import { atomic, type Migration } from 'moult';
import { plan, status, update, type MoultError, type Progress, type Report } from 'moult/api';
export const migration: Migration = { lazy: true };
export async function deploy(signal: AbortSignal, onProgress: (progress: Progress) => void): Promise<Report> {
  // @ts-expect-error
  await update({ dryrun: true });
  // @ts-expect-error
  await plan({ from: 'old' });
  // @ts-expect-error
  const wrong: string = await atomic(() => 1);
  (await status()).programs.concat();
  (await status({ fleet: true })).members.concat();
  return update({ to: wrong, timeout: '5s', signal, onProgress });
}
export const isBusy = (error: MoultError): boolean => error.code === 'no-answer';
`;

/** There are no `types`, so moult's declarations must do without Node's. */
const COMMON = { strict: true, noEmit: true, allowJs: true, target: 'es2020', types: [] };

const SETTINGS = [
  { type: 'commonjs', module: 'commonjs', moduleResolution: 'node10' },
  { type: 'commonjs', module: 'node16', moduleResolution: 'node16' },
  { type: 'module', module: 'node16', moduleResolution: 'node16' },
  { type: 'module', module: 'esnext', moduleResolution: 'bundler' },
  { type: 'commonjs', module: 'commonjs' },
];

const parsedLibs = new Map();

function errorsOf5(dir, files, settings) {
  const { options } = ts.convertCompilerOptionsFromJson({ ...settings, skipDefaultLibCheck: true }, dir);
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getSourceFile = (path, ...rest) => {
    const name = basename(path);
    if (!LIBS.has(name)) return getSourceFile(path, ...rest);
    if (!parsedLibs.has(name)) parsedLibs.set(name, ts.createSourceFile(path, LIBS.get(name), rest[0]));
    return parsedLibs.get(name);
  };
  return ts.formatDiagnostics(ts.getPreEmitDiagnostics(ts.createProgram(files, options, host)), host);
}

async function errorsOf7(dir, files, compilerOptions) {
  writeFiles(dir, { 'tsconfig.json': JSON.stringify({ files, compilerOptions }) });
  return (await run(dir, join(CHECKOUT, 'node_modules/.bin/tsc'), ['--pretty', 'false'])).text;
}

/** Has `moult migration new` write a migration that renames a field, and returns its path. */
async function generate(dir, extension) {
  const user = (field) => `export class User { ${field} = 'ann'; }\nexport const users = [new User()];\n`;
  const project = join(dir, extension);
  writeFiles(project, {
    'package.json': '{}',
    [`old/main.${extension}`]: user('name'),
    [`main.${extension}`]: user('title'),
  });
  const args = ['migration', 'new', 'rename', '--json', '--from', 'old', '--entry', `main.${extension}`];
  const { code, stdout, text } = await moultText(project, args);
  assert.equal(code, 0, text);
  writeFiles(project, { 'package.json': null });
  return JSON.parse(stdout).file;
}

test("moult's types, and the migrations that it writes, compile", (t) =>
  inScratch(async (dir) => {
    linkPackages(dir, ['moult']);
    const files = [join(dir, 'user.ts'), await generate(dir, 'ts'), await generate(dir, 'mjs')];
    for (const { type, ...modules } of SETTINGS)
      await t.test(`${Object.values(modules).join(' and ')}, in a package of type ${type}`, async () => {
        writeFiles(dir, { 'package.json': JSON.stringify({ type }), 'user.ts': USER });
        assert.equal(errorsOf5(dir, files, { ...COMMON, ...modules }), '');
        // TypeScript 7 has dropped node10.
        if (modules.moduleResolution !== 'node10')
          assert.equal(await errorsOf7(dir, files, { ...COMMON, ...modules }), '');
      });
  }));
