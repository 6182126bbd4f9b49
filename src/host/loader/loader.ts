// The loader that the runtime uses. It ties the catalog to the hooks for `require` and `import`.
import { isBuiltin } from 'node:module';
import { resolve } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { checksContracts } from '../../model/contracts.js';
import type { Delta } from '../../model/delta.js';
import { RUNTIME } from '../../model/emitted-names.js';
import type { Facade, Loader } from '../../model/loader.js';
import type { ModuleFile, Program } from '../../model/program.js';
import { guardLoad, loadedCommonjs, loadedJson } from '../../runtime/install.js';
import { helpers } from '../../runtime/typescript-helpers.js';
import { linksOf } from '../../source/links.js';
import { realPath } from '../../source/location.js';
import { probe } from '../../source/typescript/resolve.js';
import { mustGet, tolerateWriteErrors } from '../../store/contents.js';
import { OWN_INDEX, OWN_LINK } from '../../store/own-folder.js';
import { connectBridge } from './bridge.js';
import { Catalog, type Switch } from './catalog.js';
import { CommonjsLoader, type Observer } from './commonjs-load.js';
import { CommonjsModules } from './commonjs-modules.js';
import { hookResolution } from './commonjs-resolve.js';
import { hookImports } from './esm.js';
import type { InheritedFiles } from './inherited-files.js';
import { conditions, lookup } from './lookup.js';
import { Metas } from './metas.js';
import { internals } from './node-internals.js';
import { ModuleRecorder } from './record.js';
import { requireFacade } from './required-esm.js';
import { inverseOf, switchEvent } from './switch.js';
import { onBehalfOf } from './urls.js';

const RECORDING: Observer = { guardLoad, loadedCommonjs, loadedJson };
const NOBODY: Observer = { guardLoad: (load) => load(), loadedCommonjs() {}, loadedJson() {} };

export interface PreloadingLoader extends Loader {
  /** Sets the files to load from the store where the disk differs, such as a new worker's. Undefined clears them. */
  preload(inheritedFiles: InheritedFiles | undefined): void;
  moduleAt(path: string): ModuleFile | undefined;
}

class HostLoader implements PreloadingLoader {
  readonly #catalog: Catalog;
  readonly #modules: CommonjsModules;
  readonly #commonjs: CommonjsLoader;
  readonly #metas = new Metas();

  constructor(catalog: Catalog, updatable: boolean) {
    this.#catalog = catalog;
    this.#modules = new CommonjsModules(catalog);
    this.#commonjs = new CommonjsLoader(
      catalog,
      this.#modules,
      new ModuleRecorder(catalog, updatable),
      updatable ? RECORDING : NOBODY,
    );
    tolerateWriteErrors();
    connectBridge((id) => this.require(id));
    hookImports(catalog, updatable);
    hookResolution(catalog, this.#modules);
    this.#commonjs.install();
  }

  preload(inheritedFiles: InheritedFiles | undefined): void {
    if (inheritedFiles || this.#catalog.hasInheritedFiles) this.#catalog.emit({ kind: 'inherited', inheritedFiles });
  }

  moduleAt(path: string): ModuleFile | undefined {
    return this.#catalog.at(path);
  }

  program(): Program {
    const files = Array.from(this.#catalog.running.values(), (file) => this.#described(file));
    return { dir: this.#catalog.dir, files, conditions, lookup, checksContracts: checksContracts() };
  }

  dormant(): ModuleFile[] {
    return Array.from(this.#catalog.dormant.values(), (file) => this.#described(file));
  }

  /**
   * Copies the entry with its `links` corrected. A link is recorded before its target loads, and the target may then
   * fail to load, or be CommonJS and so lose the query of its URL.
   */
  #described(file: ModuleFile): ModuleFile {
    const links: ModuleFile['links'] = {};
    for (const [key, id] of linksOf(file)) {
      const target = id.startsWith('node:')
        ? id
        : (this.#catalog.get(id) ?? this.#catalog.get(id.replace(/[?#].*/, '')))?.id;
      if (target !== undefined) links[key] = target;
    }
    return { ...file, links };
  }

  identify(handle: ImportMeta | NodeJS.Module): ModuleFile {
    const required = this.#modules.fileOf(handle);
    if (required) return required;
    const meta = handle as ImportMeta;
    const file = this.#file(this.#metas.idOf(meta) ?? this.#catalog.idByUrl.get(meta.url) ?? meta.url);
    this.#metas.adopt(meta, file);
    return file;
  }

  switchTo(next: Delta, facades: Record<string, Facade>): () => void {
    const catalog = this.#catalog;
    const { live } = this.#modules;
    const isLoaded = (id: string): boolean =>
      live.has(id) || catalog.urlById.has(id) || this.#metas.has(id) || catalog.facades.has(id);
    const event = switchEvent(catalog, next, facades, isLoaded);
    const inverse = inverseOf(catalog, event);
    const loadedBefore = live.size;
    this.#apply(event);
    const plannedCount = catalog.running.size;
    return () => {
      const planned = new Set([...catalog.running.keys()].slice(0, plannedCount));
      // Unloads what was required since the switch. ES modules stay, because Node cannot forget them.
      for (const id of [...live.keys()]
        .slice(loadedBefore)
        .filter((loaded) => catalog.get(loaded)?.format !== 'module')) {
        this.#modules.forget(id);
        catalog.emit({ kind: planned.has(id) ? 'unloaded' : 'forgotten', id });
      }
      this.#apply(inverse);
    };
  }

  #apply(event: Switch): void {
    this.#catalog.emit(event);
    this.#modules.settle(event.states.map(({ id }) => id));
    for (const { running } of event.states) if (running) this.#metas.follow(running);
  }

  require(id: string): unknown {
    if (id === OWN_LINK || isBuiltin(id)) return internals._load(id === OWN_LINK ? OWN_INDEX : id, null);
    const file = this.#file(id);
    const live = this.#modules.live.get(id);
    const facade = this.#catalog.facades.get(id);
    if (facade) return requireFacade(this.#catalog, file, facade);
    if (live) return live.exports;
    if (!file.query) return internals._load(file.path, null);
    // JSON under a URL with a query is a value of its own, outside `require.cache`.
    const module = new internals(file.path);
    this.#commonjs.load(module, file.path, file.query);
    return module.exports;
  }

  commonjs(id: string): NodeJS.Module | undefined {
    return this.#modules.live.get(id);
  }

  async importFrom(id: string, specifier: unknown, options?: unknown): Promise<unknown> {
    return import(onBehalfOf(id, `${specifier}`), options as ImportCallOptions);
  }

  metaOf(id: string): ImportMeta {
    return this.#metas.of(this.#file(id));
  }

  read(key: string): string {
    return mustGet(key);
  }

  #file(id: string): ModuleFile {
    const file = this.#catalog.get(id);
    if (!file) throw new Error(`moult knows no module ${id}`);
    return file;
  }
}

interface LoaderOptions {
  dir: string;
  /** The path as it is given to Node. */
  entry: string | undefined;
  /** If false, the hooks only transpile. */
  updatable?: boolean;
}

/** Installs the module hooks. */
export function createLoader({ dir, entry, updatable = isMainThread }: LoaderOptions): PreloadingLoader {
  const main =
    entry === undefined ? undefined : internals._findPath(resolve(entry), null, true) || probe(resolve(entry)) || entry;
  if (!updatable && !(RUNTIME in globalThis))
    Object.defineProperty(globalThis, RUNTIME, { value: { helpers }, configurable: true, writable: true });
  return new HostLoader(new Catalog(realPath(dir) ?? dir, main), updatable);
}
