import { cached } from '../instrument/cache.js';
import { formatBySyntax } from '../instrument/script.js';
import { mustGet } from '../instrument/store.js';
import { withTool } from '../instrument/tools.js';
import type { ModuleFile } from '../model/program.js';
import { readText } from '../source/decode.js';
import { declaredFormat } from '../source/format.js';
import { splitKey } from '../source/links.js';
import { isOwn } from '../source/location.js';
import type { Catalog, DatedFacade } from './catalog.js';
import { facadeSource } from './generated.js';
import { internals } from './node-internals.js';
import { recordOpaque } from './opaque-files.js';
import { nativeUrl, onBehalfOf, placeOf, REQUIRED_FACADE, urlOf } from './urls.js';

export const UNHOOKED = `Node ${process.versions.node} bypasses module hooks for an ES module that is loaded by require()`;

const required = new WeakMap<DatedFacade, unknown>();

function staticImports(file: ModuleFile): string[] {
  return cached(['imports', file.script], () => {
    const { requests } = withTool('../source/imports.js', (tool) => tool.scanImports(mustGet(file.script), 'module'));
    return requests.filter(({ timing }) => timing === 'static').map(({ key }) => splitKey(key)[1]);
  });
}

/** Asking the hooks also records the link. */
function pathOf(importer: ModuleFile, specifier: string): string | undefined {
  try {
    return placeOf(import.meta.resolve(onBehalfOf(importer.id, specifier))).path;
  } catch {
    return undefined;
  }
}

/** Records the ES modules that Node is about to load for `file` behind the hooks' back. */
export function recordUnhooked(catalog: Catalog, file: ModuleFile): void {
  catalog.emit({ kind: 'loaded', id: file.id, url: urlOf(file) });
  for (const specifier of file.format === 'module' ? staticImports(file) : []) {
    const path = pathOf(file, specifier);
    catalog.catchUp();
    if (path === undefined || isOwn(path) || catalog.urlById.has(catalog.idAt(path))) continue;
    const format = declaredFormat(path) ?? formatBySyntax(readText(path) ?? '');
    if (format === 'commonjs' || (format === 'json' && internals._cache[path])) continue;
    const imported = recordOpaque(catalog, path, format, UNHOOKED);
    if (imported) recordUnhooked(catalog, imported);
  }
}

/** What `require` gives for an ES module that has a facade. */
export function requireFacade(catalog: Catalog, file: ModuleFile): unknown {
  const facade = catalog.facades.get(file.id) as DatedFacade;
  if (!required.has(facade)) {
    const module = new internals(`${file.path}.${facade.generation}${REQUIRED_FACADE}`);
    module._compile(facadeSource(file.id, facade, nativeUrl(catalog, file.id, urlOf(file))), module.id, 'module');
    required.set(facade, module.exports);
  }
  return required.get(facade);
}
