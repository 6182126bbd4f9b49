// The table of a thread's modules: which file each id stands for, where its imports lead, and the URL that Node knows
// it by.
import type { StoredScript } from '../../instrument/script.js';
import { forgetTypes } from '../../instrument/typescript.js';
import type { Facade } from '../../model/loader.js';
import type { LinkKey, ModuleFile } from '../../model/program.js';
import { freshId, locate } from '../../source/location.js';
import { forgetSettings } from '../../source/settings.js';
import { displaced, type InheritedFiles, inheritedLinkIn, type ModulePath } from './inherited-files.js';

/** A facade (see generated.ts), with the catalog's `generation` at the update that added it. */
export interface DatedFacade extends Facade {
  generation: number;
}

/**
 * A module's state after a `Switch`: `running`, or `dormant` if it is loaded but nothing imports it any more. If
 * neither is set, the catalog forgets the module.
 */
export interface ModuleState {
  id: string;
  running?: ModuleFile;
  dormant?: ModuleFile;
}

/** The change to the catalog that an update or a rollback makes. */
export interface Switch {
  kind: 'switched';
  dir: string;
  states: ModuleState[];
  facades: [id: string, facade: DatedFacade | undefined][];
}

export type CatalogEvent =
  | { kind: 'recorded'; file: ModuleFile }
  /** Node is loading the module, and will always know it by this URL. */
  | { kind: 'loaded'; id: string; url: string }
  | { kind: 'linked'; from: string; key: LinkKey; to: string }
  | { kind: 'unloaded'; id: string }
  | { kind: 'forgotten'; id: string }
  | { kind: 'inherited'; inheritedFiles: InheritedFiles | undefined }
  | Switch;

const placeOf = (path: string, query = ''): string => `${path}\0${query}`;

/** The modules of the process. It changes only by events. */
export class Catalog {
  dir: string;
  /** Counts the `Switch` events. While it is 0, no update has happened, so Node's own caches are right. */
  generation = 0;
  readonly entry: string | undefined;
  readonly running = new Map<string, ModuleFile>();
  readonly dormant = new Map<string, ModuleFile>();
  readonly facades = new Map<string, DatedFacade>();
  readonly idByUrl = new Map<string, string>();
  readonly urlById = new Map<string, string>();
  readonly #idByPlace = new Map<string, string>();
  readonly #imported = new Set<string>();
  /** The files that a new worker or process loads from the store if the disk differs. Each `Switch` clears them. */
  #inheritedFiles: InheritedFiles | undefined;

  constructor(dir: string, entry: string | undefined) {
    this.dir = dir;
    this.entry = entry;
  }

  get(id: string | undefined): ModuleFile | undefined {
    return id === undefined ? undefined : (this.running.get(id) ?? this.dormant.get(id));
  }

  /** The running module at a path. */
  at(path: string, query = ''): ModuleFile | undefined {
    return this.get(this.#idByPlace.get(placeOf(path, query)));
  }

  /** The id that the module at a path has, or will have once it loads. */
  idAt(path: string, query = ''): string {
    return this.at(path, query)?.id ?? freshId(this.dir, path, query, (id) => this.get(id) !== undefined);
  }

  /** The module that an import leads to in the running version. Undefined before any update, so Node resolves it. */
  route(importer: ModuleFile | undefined, key: LinkKey): ModuleFile | undefined {
    return this.generation === 0 ? undefined : this.get(importer?.links[key]);
  }

  get hasInheritedFiles(): boolean {
    return this.#inheritedFiles !== undefined;
  }

  /** The file that an import leads to in the thread or process that this one has inherited its files from. */
  inheritedLink(importer: ModuleFile | undefined, key: LinkKey): ModulePath | undefined {
    return this.#inheritedFiles && importer && inheritedLinkIn(this.#inheritedFiles, importer, key);
  }

  isInherited(path: string): boolean {
    return this.#inheritedFiles?.has(path) ?? false;
  }

  /** Records the inherited version of a file that is about to load, if the text on disk differs from it. */
  inherit(path: string, query = ''): ModuleFile | undefined {
    const stored = this.#inheritedFiles && displaced(this.#inheritedFiles, path);
    if (!stored) return undefined;
    const file = this.describe(path, stored.format === 'commonjs' ? '' : query, stored);
    if (!this.running.has(file.id)) this.emit({ kind: 'recorded', file });
    return this.get(file.id);
  }

  /** Makes a file's entry without recording it. A file that is reloaded after leaving `require.cache` keeps its id. */
  describe(path: string, query: string, stored: StoredScript): ModuleFile {
    const id = this.idAt(path, query);
    const earlier = this.get(id);
    const { name, project } = locate(path, this.dir);
    const file: ModuleFile = { id, path, name, project, ...stored, links: {} };
    if (query) file.query = query;
    if (earlier?.entry || (path === this.entry && !query && this.generation === 0)) file.entry = true;
    if (file.entry || (earlier ? earlier.root : !this.#imported.has(id))) file.root = true;
    return file;
  }

  link(from: ModuleFile | undefined, key: LinkKey, to: string): void {
    if (from && from.links[key] !== to) this.emit({ kind: 'linked', from: from.id, key, to });
  }

  emit(event: CatalogEvent): void {
    switch (event.kind) {
      case 'recorded':
        return this.#place([{ id: event.file.id, running: event.file }]);
      case 'loaded':
        this.idByUrl.set(event.url, event.id);
        return void this.urlById.set(event.id, event.url);
      case 'linked':
        this.#imported.add(event.to);
        return void Object.assign(this.get(event.from)?.links ?? {}, { [event.key]: event.to });
      case 'unloaded':
        return void this.urlById.delete(event.id);
      case 'forgotten':
        this.urlById.delete(event.id);
        return this.#place([{ id: event.id }]);
      case 'inherited':
        return void (this.#inheritedFiles = event.inheritedFiles);
      case 'switched':
        return this.#switch(event);
    }
  }

  #switch({ dir, states, facades }: Switch): void {
    this.dir = dir;
    this.generation += 1;
    this.#inheritedFiles = undefined;
    this.#place(states);
    for (const [id, facade] of facades) assign(this.facades, id, facade);
    forgetSettings();
    forgetTypes();
  }

  #place(states: ModuleState[]): void {
    // All the old paths are freed first, because one module may move to where another was.
    for (const { id } of states) {
      const old = this.running.get(id);
      if (old && this.at(old.path, old.query) === old) this.#idByPlace.delete(placeOf(old.path, old.query));
    }
    for (const { id, running, dormant } of states) {
      assign(this.running, id, running);
      assign(this.dormant, id, dormant);
      if (running && !this.at(running.path, running.query))
        this.#idByPlace.set(placeOf(running.path, running.query), id);
    }
  }
}

function assign<T>(map: Map<string, T>, id: string, value: T | undefined): void {
  if (value === undefined) map.delete(id);
  else map.set(id, value);
}
