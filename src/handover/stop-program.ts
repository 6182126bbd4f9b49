// Ends the program in a process that has handed over, without running any more of it.
import { ChildProcess } from 'node:child_process';
import dgram from 'node:dgram';
import { EventEmitter } from 'node:events';
import { linkSync, renameSync } from 'node:fs';
import net from 'node:net';
import { resolve } from 'node:path';
import { clearTimeout } from 'node:timers';
import { Worker } from 'node:worker_threads';
import { runningChildren } from '../host/children.js';
import type { Listening } from '../host/listeners.js';
import { registry } from '../runtime/core/modules.js';
import { isScope } from '../runtime/core/scope.js';
import { objectsInheriting } from '../runtime/heap/inspector.js';
import { pendingTimers } from '../runtime/heap/pending-timers.js';
import { ABSENT, entriesOf, ITEMS, writeSlot } from '../runtime/heap/slots.js';
import { FLAG } from '../runtime/record/tracer.js';
import { SuspendedFrame } from '../runtime/timing/suspended-counts.js';
import type { Anchor } from '../snapshot/anchor.js';
import { liveKeys } from '../snapshot/changes.js';
import { activeHandles, handleOf, isServer } from './handles.js';

const NEVER = new Promise(() => {});
const EVENTS = [
  'exit',
  'beforeExit',
  'message',
  'disconnect',
  'uncaughtException',
  'uncaughtExceptionMonitor',
  'unhandledRejection',
  'rejectionHandled',
  'warning',
];

/** No function of the project starts again, and a suspended one stops at its next `await`. */
function stopProjectCode(): void {
  for (const { file, units } of registry.modules.values())
    for (const unit of file.project ? units : []) {
      unit.flags.fill(FLAG.adopting);
      Object.defineProperty(unit, 'next', { get: () => () => NEVER, set() {} });
    }
  SuspendedFrame.prototype.at = () => NEVER as never;
  Reflect.deleteProperty(process, 'emit');
  process.setUncaughtExceptionCaptureCallback(null);
  for (const event of EVENTS) process.removeAllListeners(event);
  process.on('uncaughtException', () => {});
  process.exit = () => undefined as never;
}

/** Closes a listener but keeps its Unix socket file, which the new process needs. Returns that file's path. */
function closeListener(listener: Listening): string | undefined {
  const handle = handleOf(listener);
  const address = isServer(listener) ? listener.address() : undefined;
  const path = typeof address === 'string' && !address.startsWith('\0') ? resolve(address) : undefined;
  const spare = `${path}.${process.pid}`;
  try {
    if (path) linkSync(path, spare);
  } catch {
    return void handle?.close();
  }
  handle?.close();
  if (path) renameSync(spare, path);
  return path;
}

/** Closes a resource that could call the program back, without emitting any event. */
function silence(owner: object, spared: Set<unknown>): void {
  const handle = handleOf(owner);
  if (spared.has(owner) || spared.has(handle)) return;
  if (owner instanceof ChildProcess) owner.removeAllListeners();
  else if (owner instanceof Worker) void owner.removeAllListeners().terminate();
  else if (handle && handle.fd >= 0 && handle.fd <= 2) handle.readStop?.();
  else if (owner instanceof EventEmitter && handle?.close) (handle._parent ?? handle).close();
}

export class StoppedProgram {
  /** The socket files that the program listens on. */
  readonly paths: string[];
  readonly #spared: () => Set<unknown>;

  /** `spared` gives moult's own sockets and children. */
  constructor(listeners: Listening[], spared: () => Set<unknown>) {
    this.#spared = spared;
    stopProjectCode();
    for (const timer of pendingTimers()) clearTimeout(timer);
    this.paths = listeners.flatMap((listener) => closeListener(listener) ?? []);
    this.#silenceAll(activeHandles());
    for (const child of runningChildren()) if (!spared().has(child)) child.removeAllListeners().kill();
  }

  #silenceAll(owners: object[]): void {
    const spared = this.#spared();
    for (const owner of owners) {
      try {
        silence(owner, spared);
      } catch {
        // The object is no real instance of its class, or is closed already.
      }
    }
  }

  /**
   * For the process that stays as the supervisor: frees the data, and closes the unreferenced resources, which Node
   * does not list as active.
   */
  clearOut(changed: Anchor[]): void {
    for (const anchor of changed.filter(({ ownership }) => ownership.kind !== 'package')) {
      const holder = anchor.value as object;
      entriesOf(holder)?.methods.clear?.call(holder);
      if (Array.isArray(holder)) writeSlot(holder, ITEMS, []);
      for (const key of liveKeys(anchor)) if (isScope(holder) || !anchor.base?.has(key)) writeSlot(holder, key, ABSENT);
    }
    changed.length = 0;
    const kinds = [net.Socket, net.Server, dgram.Socket, ChildProcess, Worker];
    const isResource = (each: object): boolean =>
      kinds.some((kind) => each instanceof kind) || each.constructor?.name === 'FSWatcher';
    this.#silenceAll(objectsInheriting(EventEmitter.prototype).filter(isResource));
  }
}
