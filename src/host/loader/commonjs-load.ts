// Hooks the loading of CommonJS modules, so that each runs instrumented, and from the store where the disk may differ.
import { readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { formatBySyntax } from '../../instrument/script.js';
import { usingTool } from '../../instrument/tools.js';
import type { ModuleFile } from '../../model/program.js';
import { decode, readText } from '../../source/decode.js';
import { isTypescript } from '../../source/location.js';
import { hashOf, mustGet } from '../../store/contents.js';
import { isOwn } from '../../store/own-folder.js';
import { isSaved } from '../saved-files.js';
import type { Catalog } from './catalog.js';
import type { CommonjsModules } from './commonjs-modules.js';
import { internals, relocate, type CommonjsModule } from './node-internals.js';
import { recordAddon, recordOpaque } from './opaque-files.js';
import { FOREIGN_HOOK, runnableScript, type ModuleRecorder } from './record.js';
import { placeOf, urlOf } from './urls.js';

/** The runtime's callbacks for each module that `require` loads. */
export interface Observer {
  guardLoad<T>(load: () => T): T;
  loadedJson(file: ModuleFile, value: unknown): void;
  loadedCommonjs(file: ModuleFile, exports: unknown): void;
}

const { load: nodeLoad, _compile: nodeCompile } = internals.prototype;
/**
 * Matches Node's own `require.extensions` handlers for TypeScript and `.mjs`. They would bypass moult, so are skipped.
 */
const NODES_HANDLERS = /^load(?:[CM]?TS|ESMFromCJS)$/;
const { '.js': firstScript, '.json': nodeJson } = internals._extensions;

/** Whether to load from disk, so that another tool's `.js` hook sees the file. The disk must have the running text. */
function isHooked({ path, hash }: ModuleFile): boolean {
  return internals._extensions['.js'] !== firstScript && hashOf(readText(path) ?? '') === hash;
}

/** Records, instruments and runs what `require` loads. */
export class CommonjsLoader {
  readonly #catalog: Catalog;
  readonly #modules: CommonjsModules;
  readonly #recorder: ModuleRecorder;
  readonly #observer: Observer;
  /** Modules on their way from `load` to `_compile`. Other calls of `_compile` evaluate text that is no file. */
  readonly #awaited = new WeakSet<CommonjsModule>();

  constructor(catalog: Catalog, modules: CommonjsModules, recorder: ModuleRecorder, observer: Observer) {
    this.#catalog = catalog;
    this.#modules = modules;
    this.#recorder = recorder;
    this.#observer = observer;
  }

  install(): void {
    const load = this.load.bind(this);
    const prepare = this.#prepare.bind(this);
    const awaited = this.#awaited;
    internals.prototype.load = function (path) {
      if (usingTool() || isOwn(path) || internals._cache[path] !== this) nodeLoad.call(this, path);
      else load(this, path);
    };
    internals.prototype._compile = function (content, path, format) {
      return nodeCompile.call(
        this,
        awaited.delete(this) ? prepare(this, content, path, format) : content,
        path,
        format,
      );
    };
  }

  load(module: CommonjsModule, path: string, query = ''): void {
    const catalog = this.#catalog;
    const known = catalog.at(path, query) ?? catalog.inherit(path, query);
    // A module that was taken out of `require.cache` is meant to be read again.
    const stored =
      known &&
      known.format !== 'addon' &&
      (known.format === 'module' || !(this.#modules.live.has(known.id) || isHooked(known) || isSaved(path)));
    let threw = true;
    try {
      this.#observer.guardLoad(() => (stored ? this.#fromStore(module, known) : this.#fromDisk(module, path)));
      threw = false;
    } finally {
      // Rethrowing from a `catch` would move the line that Node shows for an uncaught error.
      if (threw) this.#discard(module, known);
    }
    const file = this.#modules.fileOf(module);
    if (file?.format === 'json') this.#observer.loadedJson(file, module.exports);
    if (file?.format === 'commonjs') this.#observer.loadedCommonjs(file, module.exports);
  }

  #discard(module: CommonjsModule, known: ModuleFile | undefined): void {
    const file = this.#modules.fileOf(module);
    if (!file) return;
    this.#modules.forget(file.id);
    if (!known && file.format !== 'module') this.#catalog.emit({ kind: 'forgotten', id: file.id });
  }

  #fromStore(module: CommonjsModule, file: ModuleFile): void {
    relocate(module, file.path);
    if (file.format === 'json') {
      this.#modules.adopt(module, file);
      module.exports = parseJson(file);
    } else if (file.format === 'commonjs') {
      const { code } = this.#recorder.recall(file);
      this.#modules.adopt(module, file);
      nodeCompile.call(module, code, file.path, 'commonjs');
    } else if (module.id === '.' && !this.#catalog.urlById.has(file.id)) {
      // Node hands an entry that turns out to be an ES module to the hooks of `import`.
      nodeCompile.call(module, mustGet(file.script), file.path, 'module');
    } else {
      const { code, url } = this.#requiredModule(module, file);
      nodeCompile.call(module, code, placeOf(url).path, 'module');
    }
    module.loaded = true;
  }

  #fromDisk(module: CommonjsModule, path: string): void {
    const extension = extname(path);
    const handler = internals._extensions[extension];
    const isNodes = handler !== undefined && NODES_HANDLERS.test(handler.name);
    if (isTypescript(path) && (!handler || isNodes)) return this.#loadTypescript(module, path);
    const json = extension === '.json' && internals._extensions['.json'] === nodeJson ? readText(path) : undefined;
    if (json !== undefined)
      this.#modules.adopt(module, this.#recorder.record(path, '', { format: 'json', text: json, script: json }).file);
    this.#awaited.add(module);
    if (isNodes) this.#compileModule(module, path);
    else nodeLoad.call(module, path);
    if (!this.#awaited.delete(module) || json !== undefined) return;
    const format = extension === '.json' ? 'json' : 'commonjs';
    const file =
      extension === '.node'
        ? recordAddon(this.#catalog, path)
        : recordOpaque(this.#catalog, path, format, FOREIGN_HOOK);
    if (file) this.#modules.adopt(module, file);
  }

  #compileModule(module: CommonjsModule, path: string): void {
    relocate(module, path);
    module._compile(readFileSync(path, 'utf8'), path, 'module');
    module.loaded = true;
  }

  #loadTypescript(module: CommonjsModule, path: string): void {
    const isMain = module.id === '.';
    const script = runnableScript(path, readText(path) ?? '', isMain ? undefined : 'commonjs');
    // Node hands an entry that turns out to be an ES module to the hooks of `import`.
    if (isMain && script.format === 'module') nodeCompile.call(module, script.script, path, 'module');
    else this.#fromStore(module, this.#recorder.record(path, '', script).file);
  }

  #prepare(module: CommonjsModule, content: string, path: string, declared: string | undefined): string {
    const text = readText(path);
    if (text === undefined) return content;
    const format = declared === 'module' || declared === 'commonjs' ? declared : formatBySyntax(content);
    if (format === 'module' && module.id === '.') return content;
    const opaque = decode(content) !== text ? FOREIGN_HOOK : undefined;
    const { file, code } = this.#recorder.record(path, '', { format, text, script: text }, opaque);
    if (format === 'module') this.#requiredModule(module, file);
    else this.#modules.adopt(module, file);
    return file.opaque === undefined ? code : content;
  }

  /** Notes that an ES module is being required. Returns its code, and the URL by which Node knows it. */
  #requiredModule(module: CommonjsModule, known: ModuleFile): { code: string; url: string } {
    const catalog = this.#catalog;
    this.#modules.adopt(module, known);
    const url = catalog.urlById.get(known.id) ?? urlOf(known);
    if (!catalog.urlById.has(known.id)) catalog.emit({ kind: 'loaded', id: known.id, url });
    return { code: this.#recorder.recall(known).code, url };
  }
}

function parseJson(file: ModuleFile): unknown {
  try {
    return JSON.parse(mustGet(file.script));
  } catch (error) {
    if (error instanceof Error) error.message = `${file.path}: ${error.message}`;
    throw error;
  }
}
