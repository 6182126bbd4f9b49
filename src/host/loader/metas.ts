// Keeps each module's `import.meta` right across updates.
import { dirname } from 'node:path';
import type { ModuleFile } from '../../model/program.js';
import { onBehalfOf, unmarked, urlOf } from './urls.js';

/** The `import.meta` of each ES module, which follows the file when it moves. */
export class Metas {
  readonly #byId = new Map<string, ImportMeta>();
  readonly #ids = new WeakMap<ImportMeta, string>();

  has(id: string): boolean {
    return this.#byId.has(id);
  }

  idOf(meta: ImportMeta): string | undefined {
    return this.#ids.get(meta);
  }

  /** Takes over Node's `import.meta`, and keeps the `#moult=` suffix (see urls.ts) out of its `url` and `resolve`. */
  adopt(meta: ImportMeta, file: ModuleFile): ImportMeta {
    this.#byId.set(file.id, meta);
    this.#ids.set(meta, file.id);
    this.follow(file);
    meta.resolve = function resolve(specifier: string): string {
      return unmarked(import.meta.resolve(onBehalfOf(file.id, `${specifier}`)));
    };
    return meta;
  }

  of(file: ModuleFile): ImportMeta {
    return this.#byId.get(file.id) ?? this.adopt(Object.assign(Object.create(null) as ImportMeta, import.meta), file);
  }

  follow(file: ModuleFile): void {
    const meta = this.#byId.get(file.id);
    if (meta) Object.assign(meta, { dirname: dirname(file.path), filename: file.path, url: urlOf(file) });
  }
}
