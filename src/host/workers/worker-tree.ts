// A thread's place among the workers of its program: those that it has started, and what it tells the next one.
import { join, relative } from 'node:path';
import { setImmediate } from 'node:timers';
import type { ChildWorker, Folders } from '../../model/messages.js';
import type { Program } from '../../model/program.js';
import { isInside, realPath } from '../../source/location.js';
import { loadedBuild } from '../../store/build.js';
import { moultHome } from '../../store/home.js';
import { savedPaths } from '../saved-files.js';
import { VersionManifests } from './version-manifests.js';

/** Which code a thread runs. */
export interface VersionState {
  version: number;
  /** The id of that code. Unlike a version number, it comes back with a rollback. */
  manifestKey: string;
  folders: Folders;
  notes: Pick<Program, 'typed' | 'migrated'>;
}

/** All that a new worker is told. */
export interface WorkerInit extends Omit<VersionState, 'notes'> {
  home: string;
  /** Where moult is installed. */
  installed: string | undefined;
  name: string;
  /** With the worker's pid, this makes its address. */
  token: string;
  /** The address of the program's main thread. */
  root: string;
  /** The name of the parent's manifest, which lists the files that it runs. */
  list?: string;
  /** The paths of the modules that the program has written to. The worker reads those from disk. */
  saved: string[];
  /** None for a worker that is given its code as text. */
  entry?: string;
  /** The project folders that the program has run from. */
  dirs: string[];
}

/** What stays the same for a thread's whole life. */
export interface WorkerOrigin {
  name: string;
  id: string;
  root: string;
  /** The folder that holds the program's manifests (see version-manifests.ts). */
  manifestFolder: string;
  dirs: string[];
  program(): Program;
}

export class WorkerTree {
  readonly id: string;
  readonly children = new Set<ChildWorker>();
  versionState: VersionState;
  readonly #origin: WorkerOrigin;
  readonly #manifests: VersionManifests;
  readonly #dirs: Set<string>;
  #published: { manifestKey: string; list: string | undefined } | undefined;
  #isStale = true;
  #isDue = false;

  constructor(origin: WorkerOrigin, versionState: VersionState) {
    this.id = origin.id;
    this.#origin = origin;
    this.versionState = versionState;
    this.#manifests = new VersionManifests(origin.manifestFolder);
    this.#dirs = new Set([...origin.dirs, versionState.folders.dir]);
  }

  get isRoot(): boolean {
    return this.id === this.#origin.root;
  }

  /** Returns the previous state. Call it before the commit, whose own code may start workers. */
  enter(versionState: VersionState): VersionState {
    const before = this.versionState;
    this.versionState = versionState;
    this.#dirs.add(versionState.folders.dir);
    this.#isStale = true;
    return before;
  }

  /** Call it after an update. A worker writes its new manifest, and the main thread removes those no longer needed. */
  settle(pastManifests: string[]): void {
    if (!this.isRoot) this.publish();
    else if (this.#published) this.#manifests.keepOnly([this.versionState.manifestKey, ...pastManifests]);
  }

  /** Call it when a module loads. A worker writes its manifest soon, as it may be gone when the next worker starts. */
  noteLoad(): void {
    this.#isStale = true;
    if (this.isRoot || this.#isDue) return;
    this.#isDue = true;
    setImmediate(() => ((this.#isDue = false), this.publish())).unref();
  }

  publish(): string | undefined {
    if (!this.#isStale) return this.#published?.list;
    const { manifestKey, notes } = this.versionState;
    const earlier = this.#published;
    const { dir, files } = this.#origin.program();
    const list = this.#manifests.write(manifestKey, {
      dir,
      files: files.filter(({ transient }) => !transient),
      ...notes,
    });
    // The main thread's earlier manifest stays, because a worker that is starting may have been given its name.
    if (!this.isRoot && list && earlier?.list && earlier.manifestKey === manifestKey && earlier.list !== list)
      this.#manifests.remove(earlier.list);
    this.#published = { manifestKey, list };
    this.#isStale = false;
    return list;
  }

  initFor(entry: string | undefined): WorkerInit {
    const { version, manifestKey, folders } = this.versionState;
    const { name, root } = this.#origin;
    const token = `${process.hrtime.bigint().toString(36)}_${this.id.slice(-4)}`;
    const home = moultHome();
    const list = this.publish();
    const dirs = [...this.#dirs];
    return {
      home,
      installed: loadedBuild()?.installed,
      name,
      token,
      root,
      list,
      saved: savedPaths(),
      entry,
      version,
      manifestKey,
      folders,
      dirs,
    };
  }

  /**
   * Moves a path into the running release's folder. The program may have computed it under an earlier release, or
   * through a symbolic link that has been switched since.
   */
  inRunningRelease(path: string): string {
    const { dir, source, origin } = this.versionState.folders;
    const around = [...this.#dirs, source, origin].filter((folder) => isInside(folder, path));
    const [folder] = around.toSorted((a, b) => b.length - a.length);
    return folder === undefined || folder === dir || realPath(folder) === dir
      ? path
      : join(dir, relative(folder, path));
  }
}
