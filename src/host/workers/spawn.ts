// Makes `new Worker` and `cluster.fork` load moult ahead of the worker's own code.
import cluster from 'node:cluster';
import { subscribe } from 'node:diagnostics_channel';
import { isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import threads, { type Worker, type WorkerOptions } from 'node:worker_threads';
import { Address } from '../../ipc/address.js';
import { findOwnFolder } from '../../ipc/load-entry.js';
import { INHERITED_WORDS } from '../../launcher/node-flags.js';
import type { ChildWorker } from '../../model/messages.js';
import type { Callable } from '../../runtime/core/values.js';
import { disguise } from '../../runtime/core/wrap.js';
import { tracer } from '../../runtime/record/tracer.js';
import type { WorkerTree } from './worker-tree.js';

/** The key under which a worker gets its settings. It must equal `KEY` in preload.cts. */
const WORKER_INIT = 'MOULT_WORKER_INIT';
/**
 * Loaded by `--require`, which unlike `--import` reaches `eval` workers, and leaves a CommonJS entry's start as it is.
 */
const PRELOAD = 'host/workers/preload.cjs';
/** A worker with a smaller heap limit runs without moult, which could exhaust it. */
const MIN_HEAP_MB = 32;

type Make = (filename: unknown, options: WorkerOptions) => Worker;

let isMaking = false;

export function isPreload(word: string): boolean {
  return word.startsWith('--require=') && word.endsWith(`/${PRELOAD}`);
}

/** Undefined if moult's files are out of reach. The worker then runs without moult, and an update warns of it. */
function preloadFlag(): string | undefined {
  const folder = tracer.untraced(findOwnFolder);
  return folder && `--require=${folder}${PRELOAD}`;
}

/** Call it before the runtime wraps the same functions, so that the runtime's wrappers see each call first. */
export function adoptWorkers(workerTree: WorkerTree): void {
  wrapWorker(workerTree);
  if (cluster.isPrimary) wrapFork(workerTree);
  subscribe('worker_threads', (message) => {
    const { worker } = message as { worker: Worker };
    // Tracks the threads that were started without moult, apart from the one on which Node runs module hooks.
    if (!isMaking && worker.constructor.name !== 'InternalWorker') track(workerTree, worker, { kind: 'thread' });
  });
}

function track(workerTree: WorkerTree, worker: NodeJS.EventEmitter, child: ChildWorker): void {
  workerTree.children.add(child);
  // `emit` is wrapped, because the program could remove an `exit` listener.
  function value(this: unknown, ...args: unknown[]): unknown {
    if (args[0] === 'exit' && workerTree.children.delete(child) && child.id) removeAddress(child.id);
    return Reflect.apply((Reflect.getPrototypeOf(worker) as NodeJS.EventEmitter).emit, this, args);
  }
  Reflect.defineProperty(worker, 'emit', {
    value: disguise(value, worker.emit as Callable),
    writable: true,
    configurable: true,
  });
}

/** A worker that is terminated or killed cannot tidy up after itself. */
function removeAddress(id: string): void {
  try {
    tracer.untraced(() => Address.of(id).remove());
  } catch {
    // The home is out of reach. The next command tidies up.
  }
}

function wrapWorker(workerTree: WorkerTree): void {
  const original = threads.Worker as typeof Worker & Callable;
  function adopting(this: unknown, ...args: unknown[]): unknown {
    const target: Function | undefined = new.target;
    if (!target) return Reflect.apply(original, this, args);
    const [filename, options = {}] = args as [unknown, WorkerOptions | undefined];
    const preload = hasRoom(options) ? preloadFlag() : undefined;
    if (!preload) return Reflect.construct(original, args, target);
    return startThread(workerTree, filename, options, preload, (...given) =>
      Reflect.construct(original, given, target),
    );
  }
  Reflect.setPrototypeOf(disguise(adopting, original), Reflect.getPrototypeOf(original));
  original.prototype.constructor = adopting;
  Reflect.set(threads, 'Worker', adopting);
}

/** Whether moult can be preloaded. Not if the heap is too small, or the options are ones that Node will reject. */
function hasRoom(options: WorkerOptions | null): boolean {
  if (options === null || (options.execArgv && !Array.isArray(options.execArgv))) return false;
  return !((options.resourceLimits?.maxOldGenerationSizeMb ?? Infinity) < MIN_HEAP_MB);
}

function pathOf(filename: unknown): string | undefined {
  if (filename instanceof URL) return filename.protocol === 'file:' ? fileURLToPath(filename) : undefined;
  const isPath = typeof filename === 'string' && (isAbsolute(filename) || /^\.\.?\//.test(filename));
  return isPath ? resolve(filename) : undefined;
}

function startThread(
  workerTree: WorkerTree,
  filename: unknown,
  options: WorkerOptions,
  preload: string,
  make: Make,
): Worker {
  const given = options.eval ? undefined : pathOf(filename);
  const init = workerTree.initFor(given && workerTree.inRunningRelease(given));
  const file = init.entry === given ? filename : init.entry;
  const withFlags = (flags: string[]): Worker =>
    make(file, Object.create(options, { execArgv: { value: [...flags, preload] } }));
  threads.setEnvironmentData(WORKER_INIT, { init, execArgv: options.execArgv || process.execArgv });
  isMaking = true;
  try {
    const worker = options.execArgv ? withFlags(options.execArgv) : inheritingFlags(withFlags);
    track(workerTree, worker, { kind: 'thread', id: `${process.pid}-${init.token}` });
    return worker;
  } finally {
    isMaking = false;
    threads.setEnvironmentData(WORKER_INIT, undefined as never);
  }
}

/**
 * Starts a worker with this thread's flags, and retries without those that Node rejects in `execArgv`. Those are flags
 * of V8 or of the whole process, which hold for every thread anyway.
 */
function inheritingFlags(start: (flags: string[]) => Worker): Worker {
  // A flag and the value that follows it.
  let groups = INHERITED_WORDS.filter((word) => !isPreload(word))
    .join('\0')
    .split(/\0(?=-)/)
    .filter(Boolean)
    .map((group) => group.split('\0'));
  for (;;) {
    try {
      return start(groups.flat());
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      const named = code === 'ERR_WORKER_INVALID_EXEC_ARGV' ? message.split(/[:,] /) : [];
      const rest = groups.filter(([flag]) => !named.includes(flag));
      if (rest.length === groups.length) throw error;
      groups = rest;
    }
  }
}

function wrapFork(workerTree: WorkerTree): void {
  const original = cluster.fork;
  function fork(this: unknown, env?: object): unknown {
    const preload = preloadFlag();
    if (!preload) return original.call(this, env);
    const { exec = process.argv[1], execArgv = process.execArgv } = cluster.settings;
    const given = resolve(cluster.settings.cwd ?? '', exec);
    const init = tracer.untraced(() => workerTree.initFor(workerTree.inRunningRelease(given)));
    const settings = { exec: init.entry === given ? exec : init.entry, execArgv: [...execArgv, preload] };
    tracer.untraced(() => Object.assign(cluster.settings, settings));
    try {
      const worker = original.call(this, { ...env, [WORKER_INIT]: JSON.stringify({ init }) });
      const { pid } = worker.process;
      if (pid)
        tracer.untraced(() => track(workerTree, worker.process, { kind: 'process', id: `${pid}-${init.token}` }));
      return worker;
    } finally {
      tracer.untraced(() => Object.assign(cluster.settings, { exec, execArgv }));
    }
  }
  Reflect.set(cluster, 'fork', disguise(fork as Callable, original as Callable));
}
