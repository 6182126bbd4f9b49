// Tracks the `module` objects of CommonJS, and keeps `require.cache` right when an update moves or drops files.
import { pathToFileURL } from 'node:url';
import type { ModuleFile } from '../../model/program.js';
import type { Catalog } from './catalog.js';
import { internals, relocate, type CommonjsModule, type Parent } from './node-internals.js';

/** The live `module` object of each file that `require` has loaded. */
export class CommonjsModules {
  /** In the order of loading. */
  readonly live = new Map<string, CommonjsModule>();
  readonly #ids = new WeakMap<object, string>();
  readonly #catalog: Catalog;

  constructor(catalog: Catalog) {
    this.#catalog = catalog;
  }

  adopt(module: CommonjsModule, file: ModuleFile): void {
    this.live.set(file.id, module);
    this.#ids.set(module, file.id);
    // An `import()` in the module gives this URL as its parent even after the file has moved, so the URL is recorded.
    if (file.format === 'commonjs')
      this.#catalog.emit({ kind: 'loaded', id: file.id, url: pathToFileURL(file.path).href });
  }

  forget(id: string): void {
    const module = this.live.get(id);
    if (module) uncache(module);
    this.live.delete(id);
  }

  fileOf(module: object): ModuleFile | undefined {
    return this.#catalog.get(this.#ids.get(module));
  }

  /** The file on whose behalf a `require` works. `createRequire` makes a stand-in that has only a file name. */
  importerOf(parent: Parent): ModuleFile | undefined {
    const catalog = this.#catalog;
    if (!parent?.filename) return undefined;
    const file =
      this.fileOf(parent) ??
      catalog.at(parent.filename) ??
      catalog.get(catalog.idByUrl.get(pathToFileURL(parent.filename).href));
    if (!file) return undefined;
    this.#ids.set(parent, file.id);
    if (catalog.generation > 0 && parent.filename !== file.path) relocate(parent, file.path);
    return file;
  }

  /** Brings `require.cache` and the given modules in line with the catalog, after a switch. */
  settle(ids: string[]): void {
    const catalog = this.#catalog;
    for (const id of ids) {
      const module = this.live.get(id);
      const file = catalog.running.get(id);
      if (module && module.filename !== file?.path) uncache(module);
    }
    for (const id of ids) {
      const module = this.live.get(id);
      const file = catalog.running.get(id);
      if (!module || !file || file.query) continue;
      if (module.filename !== file.path) relocate(module, file.path);
      if (catalog.at(file.path) === file) internals._cache[file.path] = module;
    }
    internals._pathCache = Object.create(null);
  }
}

function uncache(module: CommonjsModule): void {
  if (internals._cache[module.filename] === module) delete internals._cache[module.filename];
}
