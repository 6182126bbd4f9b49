// The interface through which the runtime uses Node's module system.
import type { Delta } from './delta.js';
import type { ModuleFile, Program } from './program.js';

/** A generated module that is imported in place of an ES module whose exports have changed since Node loaded it. */
export interface Facade {
  /** Exports that the module as loaded still provides correctly. */
  native: string[];
  /** Exports whose values the runtime supplies. */
  supplied: string[];
}

/** What the runtime needs from Node's module system. `host/loader/` implements it. */
export interface Loader {
  /** The files of the running version, as far as they are loaded. */
  program(): Program;
  /** The files that an update dropped after they were loaded. */
  dormant(): ModuleFile[];
  /** The file of a module that is starting to run. */
  identify(handle: ImportMeta | NodeJS.Module): ModuleFile;
  /**
   * Makes `next` the running version: from now on specifiers resolve as it says, and its files load from the store.
   * ES modules with a facade are imported through it. Returns a function that undoes all this, and also
   * forgets the CommonJS modules that were loaded meanwhile.
   */
  switchTo(next: Delta, facades: Record<string, Facade>): () => void;
  /** The exports of a CommonJS, JSON or built-in module, which is loaded if need be. */
  require(id: string): unknown;
  /** The `module` object of a loaded CommonJS or JSON module. */
  commonjs(id: string): NodeJS.Module | undefined;
  /** `import()` as the given module would do it. */
  importFrom(id: string, specifier: unknown, options?: unknown): Promise<unknown>;
  /** `import.meta` as the given module would have it at its present path. */
  metaOf(id: string): ImportMeta;
  /** A text from the store. */
  read(key: string): string;
}
