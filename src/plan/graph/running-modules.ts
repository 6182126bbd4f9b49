// Looks up the modules of the running version, and finds where their files are in the new one.
import { join, relative } from 'node:path';
import type { ModuleFile, Program, RunningProgram } from '../../model/program.js';
import { foldersAbove, locate, packageOf } from '../../source/location.js';
import type { Resolver } from '../../source/resolve.js';
import type { Edge, Vertex } from './types.js';

/** What `followProgram` needs to know about the running version. */
export type Running = Program & Pick<RunningProgram, 'dormant' | 'saved'>;

/** The name of a file's package. Empty in the project. */
export function ownerOf({ project, name }: ModuleFile): string {
  return project ? '' : packageOf(name);
}

/** The folder of a file's package. Empty in the project, of which there is only one. */
export function rootOf({ project, path, name }: ModuleFile): string {
  return project ? '' : path.slice(0, path.length - name.length) + packageOf(name);
}

/**
 * The modules in the program that a file of the new version can replace, including those that an update has dropped.
 */
export class RunningModules {
  readonly running: Running;
  /** The folder of the new version. */
  readonly dir: string;
  readonly #byId = new Map<string, ModuleFile>();
  readonly #byName = new Map<string, ModuleFile[]>();
  readonly #dormant: Set<ModuleFile>;
  readonly #resolver: Resolver;

  constructor(running: Running, dir: string, resolver: Resolver) {
    this.#resolver = resolver;
    this.running = running;
    this.dir = dir;
    this.#dormant = new Set(running.dormant);
    for (const file of [...running.files, ...running.dormant]) {
      this.#byId.set(file.id, file);
      // A migration that runs again after a rollback has to be evaluated afresh, so it cannot be found by name.
      if (!file.transient || !file.root) this.#byName.set(file.name, [...this.named(file.name), file]);
    }
  }

  get(id: string | undefined): ModuleFile | undefined {
    return id === undefined ? undefined : this.#byId.get(id);
  }

  named(name: string): ModuleFile[] {
    return this.#byName.get(name) ?? [];
  }

  isDormant(file: ModuleFile): boolean {
    return this.#dormant.has(file);
  }

  /** Whether an edge leads to the same file of the same package as before, wherever that is installed. */
  leadsAsBefore({ was, path, query }: Edge): boolean {
    return (
      was !== undefined &&
      (was.query ?? '') === query &&
      (was.path === path || was.name === locate(path, this.dir).name)
    );
  }

  /** Finds a running module's file in the new version's folder, when no specifier leads to it. */
  relocate(file: ModuleFile, importer?: Vertex): string | undefined {
    const rebased = join(this.dir, relative(this.running.dir, file.path));
    const outside = relative(this.running.dir, file.path).startsWith('..') ? [file.path] : [];
    if (file.project) return this.#firstFile([join(this.dir, file.name), ...outside]);
    if (importer?.old && rootOf(importer.old) === rootOf(file)) {
      return this.#resolver.fileAt(join(rootOf(importer.file), relative(rootOf(file), file.path)));
    }
    const folders = [...foldersAbove(importer?.file.path ?? join(this.dir, 'entry'))];
    return this.#firstFile([rebased, ...outside, ...folders.map((folder) => join(folder, 'node_modules', file.name))]);
  }

  #firstFile(paths: string[]): string | undefined {
    return paths.map((path) => this.#resolver.fileAt(path)).find((path) => path !== undefined);
  }
}
