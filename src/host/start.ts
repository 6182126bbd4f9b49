// Makes a thread updatable: installs the module hooks and the runtime, opens the control socket, and writes the record,
// the JSON file in the home by which commands find the thread.
import cluster from 'node:cluster';
import { hostname } from 'node:os';
import { join, relative } from 'node:path';
import { isMainThread, threadId } from 'node:worker_threads';
import { notesAtStart, type ProjectNotes, storeTypescript } from '../instrument/project.js';
import { asTool } from '../instrument/tools.js';
import { Address } from '../ipc/address.js';
import type { Folders, ProgramRecord } from '../model/messages.js';
import { RECORD_FOLDER, type Trust } from '../model/package.js';
import { lazy } from '../runtime/core/lazy.js';
import { registry } from '../runtime/core/modules.js';
import { describeProgram } from '../runtime/describe.js';
import { laterReads } from '../runtime/inputs/later-reads.js';
import { noteRelease } from '../runtime/inputs/paths.js';
import { install } from '../runtime/install.js';
import { tracer } from '../runtime/record/tracer.js';
import { isTypescript } from '../source/location.js';
import { moultHome, StartError } from '../store/home.js';
import { OWN_BUILD } from '../store/own-folder.js';
import { trackChildren } from './children.js';
import { listen } from './control/control.js';
import { loadCommit, loadCommitBeforeSetuid } from './control/load-commit.js';
import type { Abilities, LiveThread } from './control/thread.js';
import { type UpdaterHost, Updater } from './control/updater.js';
import { trackListeners } from './listeners.js';
import type { InheritedFiles } from './loader/inherited-files.js';
import { createLoader, type PreloadingLoader } from './loader/loader.js';
import { savedAmong, watchSaves } from './saved-files.js';
import { installSourceViews } from './stack/stack.js';
import type { Project } from './start-project.js';
import { adoptWorkers } from './workers/spawn.js';
import { FIRST_MANIFEST } from './workers/version-manifests.js';
import { WorkerTree, type WorkerInit } from './workers/worker-tree.js';

/** What a thread starts from, if it is a worker or takes over from another process. */
export interface StartOptions {
  /** For a worker. */
  init?: WorkerInit;
  inheritedFiles?: InheritedFiles;
  notes?: ProjectNotes;
  folders?: Folders;
  /**
   * The pid of the supervisor that started this process. If it is set, commands do not find the process until `publish`
   * is called.
   */
  supervisorPid?: number;
  abilities?: Abilities;
  trust?: Trust;
}

let isStarted = false;

export function exitUnlessStarted<T>(action: () => T, status = 1): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof StartError)) throw error;
    process.stderr.write(`error: ${error.message}\n`);
    process.exit(status);
  }
}

/** A worker inherits `--import moult/register`, but moult has started in it by then, and must not start twice. */
export function hasStarted(): boolean {
  return isStarted;
}

/** For a thread that cannot be updated, and only has its modules transpiled. */
export function startTranspileOnly(project: Project): void {
  install(createLoader(project));
  installSourceViews();
}

/** Makes this process or thread updatable. Call it before the entry is loaded. */
export function makeUpdatable(project: Project, name: string, options: StartOptions): LiveThread {
  isStarted = true;
  const address = Address.create(options.init?.token);
  const record = recordOf(project, name, options);
  const loader = createLoader({ ...project, updatable: true });
  if (options.inheritedFiles) loader.preload(options.inheritedFiles);
  const workerTree = workerTreeOf(address, record, loader, options);
  adoptWorkers(workerTree);
  watchSaves((path) => loader.moduleAt(path));
  const host = Object.assign(updaterHostOf(address, record, workerTree, loader), { abilities: options.abilities });
  const updater = new Updater(host);
  openControl(address, workerTree, updater);
  if (options.abilities) trackListeners();
  if (options.abilities) trackChildren();
  if (process.getuid?.() === 0) loadCommitBeforeSetuid();
  laterReads.ownFolders = [moultHome(), join(project.dir, RECORD_FOLDER)];
  noteRelease(project.dir);
  install(loader);
  installSourceViews();
  registry.onLoad = ({ project: isOurs, path }) =>
    tracer.untraced(() => {
      const { notes, folders } = workerTree.versionState;
      if (isOurs && isTypescript(path)) notes.typed ??= asTool(() => storeTypescript(folders.dir));
      workerTree.noteLoad();
    });
  // The record is written after the socket opens, so a record whose socket refuses connections is a dead program's.
  const publish = (): void => address.write({ ...record, folders: host.folders });
  if (options.supervisorPid === undefined) publish();
  return {
    address,
    record,
    workerTree,
    publish,
    history: updater.history,
    events: updater.events,
    describe: host.describe,
    folders: () => host.folders,
  };
}

function recordOf(
  { entry, dir, source }: Project,
  name: string,
  { init, folders, supervisorPid, trust }: StartOptions,
): ProgramRecord {
  return {
    format: 1,
    build: OWN_BUILD,
    name,
    pid: process.pid,
    thread: isMainThread ? undefined : threadId,
    root: init?.root,
    primary: cluster.isWorker ? process.ppid : undefined,
    keeper: supervisorPid,
    trust,
    hostname: hostname(),
    cwd: process.cwd(),
    entry: relative(dir, entry),
    node: process.version,
    startedAt: new Date(Date.now() - (isMainThread ? process.uptime() * 1000 : 0)).toISOString(),
    folders: init?.folders ?? folders ?? { dir, source, origin: source, originTarget: dir },
  };
}

function workerTreeOf(
  { id }: Address,
  { name, folders }: ProgramRecord,
  loader: PreloadingLoader,
  options: StartOptions,
): WorkerTree {
  const { root = id, version = 1, manifestKey = FIRST_MANIFEST, dirs = [] } = options.init ?? {};
  const manifestFolder = Address.of(root).path('editions');
  const notes = options.notes ?? notesAtStart(folders.dir, false);
  return new WorkerTree(
    { name, id, root, manifestFolder, dirs, program: () => loader.program() },
    { version, manifestKey, folders, notes },
  );
}

function updaterHostOf(
  address: Address,
  record: ProgramRecord,
  workerTree: WorkerTree,
  loader: PreloadingLoader,
): UpdaterHost {
  let committer: ReturnType<UpdaterHost['loadCommit']> | undefined;
  const host: UpdaterHost = {
    entry: record.entry,
    signedOnly: record.trust?.signedOnly,
    folders: record.folders,
    workerTree,
    describe() {
      const running = describeProgram();
      return { ...running, ...workerTree.versionState.notes, saved: savedAmong(running.files) };
    },
    loadCommit: () => (committer ??= loadCommit()),
    settling(now: boolean) {
      if (now) lazy.active?.settle();
      return lazy.progress;
    },
    moveTo(folders, pinned) {
      loader.preload(pinned && new Map(pinned.map(({ path, ...stored }) => [path, { stored, links: new Map() }])));
      if (JSON.stringify(folders) === JSON.stringify(host.folders)) return;
      host.folders = folders;
      try {
        address.write({ ...record, folders });
      } catch {
        // The update has been applied and must be reported so. The program is still found by name, or its old folder.
      }
    },
  };
  return host;
}

function openControl(address: Address, workerTree: WorkerTree, updater: Updater): void {
  listen(address, (request, client) => updater.handle(request, client), warnUnreachable);
  process.once('exit', () => {
    // A cluster worker that has lost its primary must not create the folder of the manifests again.
    if (!isMainThread || (!workerTree.isRoot && process.connected)) workerTree.publish();
    // Threads end with their parent, and get no chance to tidy up.
    for (const { kind, id } of workerTree.children) if (kind === 'thread' && id) address.sibling(id).remove();
    address.remove();
  });
}

function warnUnreachable(error: Error): void {
  process.stderr.write(`warning: moult cannot open its socket, so this program cannot be updated: ${error.message}\n`);
}
