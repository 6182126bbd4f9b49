// The source of generated modules: facades, which give an updated ES module its new exports, and bridges, through which
// CommonJS and JSON are imported.
import { createRequire } from 'node:module';
import { cached } from '../../instrument/cache.js';
import { scriptOf } from '../../instrument/script.js';
import { withTool } from '../../instrument/tools.js';
import { entryUrl } from '../../ipc/entries.js';
import type { Facade } from '../../model/loader.js';
import type { ModuleFile } from '../../model/program.js';
import { readText } from '../../source/decode.js';
import { resolveTypescript } from '../../source/typescript/resolve.js';
import { hashOf, mustGet } from '../../store/contents.js';
import type { Catalog } from './catalog.js';

const quote = JSON.stringify;
const BRIDGE = quote(entryUrl('host/loader/bridge'));

/** The module through which an updated ES module is imported. */
export function facadeSource(id: string, { native, supplied }: Facade, nativeUrl: string): string {
  const kept = native.map((name) => `export { ${quote(name)} } from ${quote(nativeUrl)};`);
  const fed = supplied.map(
    (name, index) =>
      `let v${index}; supply(${quote(id)}, ${quote(name)}, (value) => { v${index} = value; }); export { v${index} as ${quote(name)} };`,
  );
  return [`import { supply } from ${BRIDGE};`, ...kept, ...fed].join('\n');
}

function lex(script: string): { exports: string[]; reexports: string[] } {
  return cached(['exports', hashOf(script)], () => {
    try {
      return withTool('cjs-module-lexer', ({ parse }) => parse(script));
    } catch {
      return { exports: [], reexports: [] };
    }
  });
}

function reexported(catalog: Catalog, importer: string, specifier: string): string | undefined {
  try {
    const linked = catalog.get(catalog.at(importer)?.links[`require:${specifier}`]);
    return linked?.path ?? resolveTypescript(specifier, importer) ?? createRequire(importer).resolve(specifier);
  } catch {
    return undefined;
  }
}

/** The names that Node would find in a CommonJS module, were its script on disk. */
function exportNames(catalog: Catalog, path: string | undefined, seen: Set<string>): string[] {
  if (path === undefined || seen.has(path) || /\.(?:json|node)$/.test(path)) return [];
  seen.add(path);
  const file = catalog.at(path);
  const { exports, reexports } = lex(
    file ? mustGet(file.script) : scriptOf(path, readText(path) ?? '', 'commonjs').script,
  );
  return [
    ...exports,
    ...reexports.flatMap((specifier) => exportNames(catalog, reexported(catalog, path, specifier), seen)),
  ];
}

/**
 * The source of an ES module that wraps CommonJS or JSON. Node's wrapper would read the disk, and keep stale exports.
 */
export function bridgeSource(catalog: Catalog, file: ModuleFile): string {
  const names = new Set(exportNames(catalog, file.path, new Set()));
  names.delete('default');
  const named = [...names].map(
    (name, index) => `const v${index} = pick(all, ${quote(name)}); export { v${index} as ${quote(name)} };`,
  );
  const head = `import { exportsOf, pick } from ${BRIDGE}; const all = exportsOf(${quote(file.id)}); export default all;`;
  return [head, ...named].join('\n');
}
