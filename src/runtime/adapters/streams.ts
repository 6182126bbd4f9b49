// Streams that lead outside the process: sockets, files, the pipes of a child, and whatever is piped into those.
import fs from 'node:fs';
import net from 'node:net';
import { Duplex, Readable, Writable } from 'node:stream';
import { tracer } from '../start-up/tracer.js';
import { type Callable, isObject } from '../values.js';
import { type Interceptor, wrapMethods } from '../wrap.js';
import { isConsole, resultOfSkipped } from './guard.js';

interface AnyStream {
  fd?: unknown;
  socket?: unknown;
  _readableState?: { pipes?: unknown[] };
}

/** `cork` is here because a step that is stopped after it would leave the stream corked. */
const WRITING = { write: 'writes to', end: 'ends', destroy: 'destroys', cork: 'writes to', uncork: 'writes to' };

const workerInputs = new WeakSet<object>();
/** How many calls on streams in memory are under way. */
let depth = 0;

export function noteWorkerInput(stream: object): void {
  workerInputs.add(stream);
}

/** What the stream itself is open on. */
function outletOf(stream: AnyStream): string | undefined {
  if (stream instanceof net.Socket) return isConsole((stream as AnyStream).fd) ? undefined : 'a socket or pipe';
  if (stream instanceof fs.WriteStream || stream instanceof fs.ReadStream)
    return isConsole((stream as AnyStream).fd) ? undefined : 'a file stream';
  if (workerInputs.has(stream)) return 'the input of a worker thread';
  // Their classes are in modules that may not be loaded.
  if ('rstCode' in stream) return 'an HTTP/2 stream';
  return 'httpVersion' in stream || 'headersSent' in stream ? 'an HTTP message' : undefined;
}

function destinationOf(stream: unknown): string | undefined {
  const reached = new Set([stream]);
  for (const each of reached) {
    if (!isObject(each)) continue;
    const outlet = outletOf(each);
    if (outlet) return each === stream ? outlet : `a stream that is piped to ${outlet}`;
    for (const next of (each as AnyStream)._readableState?.pipes ?? []) reached.add(next);
  }
  return undefined;
}

function callInMemory(original: Callable, stream: unknown, args: unknown[]): unknown {
  depth += 1;
  try {
    return Reflect.apply(original, stream, args);
  } finally {
    depth -= 1;
  }
}

/** A throw from inside another stream's `write` would leave that stream busy for good. The step is held back anyway. */
function mayReachOutside(what: string): boolean {
  if (tracer.replay?.skipsSend()) return false;
  try {
    tracer.noteIrreversible(what);
    return true;
  } catch (error) {
    if (depth === 0) throw error;
    return false;
  }
}

function interceptorFor(method: string, verb: string): Interceptor {
  return (original, stream, args) => {
    const destination = tracer.untraced(() => destinationOf(method === 'pipe' ? args[0] : stream));
    if (!destination) return callInMemory(original, stream, args);
    if (mayReachOutside(`${verb} ${destination}`)) return tracer.untraced(() => Reflect.apply(original, stream, args));
    const callback = args.at(-1);
    // The stream in memory is waiting for it.
    if (depth > 0 && typeof callback === 'function') callback();
    return method === 'pipe' ? args[0] : resultOfSkipped(method, stream);
  };
}

export function guardStreams(): void {
  for (const [method, verb] of Object.entries(WRITING)) {
    // `Duplex` has copies of the methods of `Writable`.
    for (const { prototype } of [Writable, Duplex]) wrapMethods(prototype, [method], interceptorFor(method, verb));
  }
  wrapMethods(Readable.prototype, ['destroy'], interceptorFor('destroy', WRITING.destroy));
  wrapMethods(Readable.prototype, ['pipe'], interceptorFor('pipe', 'pipes data to'));
}
