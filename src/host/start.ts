import cluster from 'node:cluster';
import { hostname } from 'node:os';
import { parse, relative } from 'node:path';
import { isMainThread } from 'node:worker_threads';
import { notesAtStart, storeTypescript } from '../instrument/project.js';
import { HomeError } from '../model/home.js';
import type { Folders, ProgramRecord } from '../model/messages.js';
import type { Program } from '../model/program.js';
import { describeProgram } from '../runtime/describe.js';
import { install } from '../runtime/install.js';
import { lazy } from '../runtime/lazy.js';
import { registry } from '../runtime/modules.js';
import { tracer } from '../runtime/start-up/tracer.js';
import { isTypescript } from '../source/location.js';
import { Address } from './control-address.js';
import { listen } from './control.js';
import { loadCommit } from './load-commit.js';
import { createLoader } from './loader.js';
import { installSourceViews } from './stack.js';
import type { Project } from './start-project.js';
import { watchThreads } from './updater-findings.js';
import { type Subject, Updater } from './updater.js';

/** Makes this process updatable. Call it before the entry is loaded. */
export function start(project: Project, name: string = parse(project.entry).name): void {
  try {
    install(createLoader({ dir: project.dir, entry: project.entry }));
    installSourceViews();
    if (isMainThread) openControl(recordOf(project, name));
  } catch (error) {
    if (!(error instanceof HomeError)) throw error;
    process.stderr.write(`error: ${error.message}\n`);
    process.exit(1);
  }
}

function recordOf({ entry, dir, source }: Project, name: string): ProgramRecord {
  return {
    format: 1,
    name,
    pid: process.pid,
    primary: cluster.isWorker ? process.ppid : undefined,
    hostname: hostname(),
    cwd: process.cwd(),
    entry: relative(dir, entry),
    node: process.version,
    startedAt: new Date(Date.now() - process.uptime() * 1000).toISOString(),
    folders: { dir, source, origin: source, originTarget: dir },
  };
}

function openControl(record: ProgramRecord): void {
  const address = Address.create();
  let committer: ReturnType<Subject['loadCommit']> | undefined;
  let notes = notesAtStart(record.folders.dir, false);
  registry.onLoad = ({ project, path }) => {
    if (project && isTypescript(path)) notes.typed ??= tracer.untraced(() => storeTypescript(subject.folders.dir));
  };
  const subject: Subject = {
    entry: record.entry,
    folders: record.folders,
    describe: () => ({ ...describeProgram(), ...notes }),
    loadCommit: () => (committer ??= loadCommit()),
    warnings: watchThreads(record.entry),
    settling(now: boolean) {
      if (now) lazy.active?.settle();
      return lazy.progress;
    },
    moveTo(folders: Folders, { typed, migrated }: Program) {
      notes = { typed, migrated };
      if (JSON.stringify(folders) === JSON.stringify(subject.folders)) return;
      subject.folders = folders;
      try {
        address.write({ ...record, folders });
      } catch {
        // The update has been applied and must be reported so. The program is still found by name, or its old folder.
      }
    },
  };
  const updater = new Updater(subject);
  listen(address, (request, client) => updater.handle(request, client), warnUnreachable);
  process.once('exit', () => address.remove());
  // Last, so that a record whose socket refuses connections is certainly a dead program's.
  address.write(record);
}

function warnUnreachable(error: Error): void {
  process.stderr.write(`warning: moult cannot open its socket, so this program cannot be updated: ${error.message}\n`);
}
