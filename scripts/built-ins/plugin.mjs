// The bundler's plugin that protects the code which runs inside a program from changes to the built-ins.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { parseSync } from 'oxc-parser';
import { originalsModule } from './catalogue.mjs';
import { rewrite } from './rewrite.mjs';

/** The id of the generated module that protected code imports. */
export const ORIGINALS = '\0built-ins';
const FOLDERS = ['runtime', 'host'];
const ENTRIES = ['service/run.js', 'service/register.js', 'index.js'];
/** The first is what protected code calls. The second stands for code that tsc would put into the program. */
const EXEMPT = ['base/built-ins/', 'runtime/typescript-helpers'];

function parse(path) {
  const text = readFileSync(path, 'utf8');
  const { program, module } = parseSync(path, text);
  const links = [...module.staticImports, ...module.staticExports.flatMap(({ entries }) => entries)];
  const imports = links
    .map(({ moduleRequest }) => moduleRequest?.value)
    .filter((specifier) => specifier?.startsWith('.'))
    .map((specifier) => resolve(dirname(path), specifier));
  return { text, program, imports, exports: module.staticExports.flatMap(({ entries }) => entries) };
}

/** By path, the rewritten modules of the runtime and the host, and all that they import statically. */
export function protectedModules(build) {
  const inFolders = FOLDERS.flatMap((folder) =>
    readdirSync(join(build, folder), { recursive: true }).map((name) => join(folder, name)),
  );
  const paths = new Set([...ENTRIES, ...inFolders].filter((name) => name.endsWith('.js')).map((n) => join(build, n)));
  const modules = new Map();
  for (const path of paths) {
    if (EXEMPT.some((start) => path.startsWith(join(build, start)))) continue;
    const { text, program, imports } = parse(path);
    for (const imported of imports) paths.add(imported);
    modules.set(path, { text, ...rewrite(text, program, ORIGINALS) });
  }
  return modules;
}

/** `build` is the absolute path of the compiler's output. */
export function protectBuiltIns(build) {
  const modules = protectedModules(build);
  const folder = join(build, 'base/built-ins');
  const substitutes = parse(join(folder, 'substitutes.js')).exports.map(({ exportName }) => exportName.name);
  const called = [...new Set([...modules.values()].flatMap(({ methods }) => methods))].sort();
  return {
    name: 'protect-built-ins',
    resolveId: (id) => (id === ORIGINALS ? id : null),
    load: (id) => (id === ORIGINALS ? originalsModule(folder, substitutes, called) : modules.get(id)?.code),
  };
}
