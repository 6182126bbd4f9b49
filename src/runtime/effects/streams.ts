// Writing to a stream is irreversible if it leads outside the process: to a socket, a file or a child, directly or by a
// pipe. A write to a live stream in memory waits until the update is certain, as a log line does.
import fs from 'node:fs';
import net from 'node:net';
import type { Readable, Writable } from 'node:stream';
import { type Callable, isObject } from '../core/values.js';
import type { Interceptor } from '../core/wrap.js';
import type { Adapter, Effect } from '../record/adapter.js';
import { isOlder } from '../record/baselines.js';
import { makeCall } from '../record/call-results.js';
import { makeEffect } from '../record/effects.js';
import type { CallReach } from '../record/node-calls.js';
import { tracer } from '../record/tracer.js';
import { isConsole } from './descriptors.js';

interface AnyStream {
  fd?: unknown;
  socket?: unknown;
  _readableState?: { pipes?: unknown[] };
}

/**
 * How a finding words each method. Any other "writes to" the stream. That includes `cork`, because a step that is
 * stopped after it would leave the stream corked.
 */
const VERBS: Record<string, string | undefined> = { end: 'ends', destroy: 'destroys', pipe: 'pipes data to' };

const workerInputs = new WeakSet<object>();
/** How many calls on streams in memory are under way. */
let depth = 0;

/** If `made` is a worker thread, notes that its `stdin` leads outside this thread. */
export function noteWorkerInput(made: object): void {
  const input = 'threadId' in made && 'stdin' in made ? made.stdin : undefined;
  if (isObject(input)) workerInputs.add(input);
}

/** The result for a call that is skipped. It is close enough to the real one for the step to go on. */
export function resultOfSkipped(method: string, receiver: unknown): unknown {
  if (method === 'terminate') return new Promise(() => {});
  return ['write', 'push', 'send', 'kill'].includes(method) || receiver;
}

/** What outside the process the stream is connected to, if anything. */
function outletOf(stream: AnyStream): string | undefined {
  if (stream instanceof net.Socket) return isConsole(stream.fd) ? undefined : 'a socket or pipe';
  if (stream instanceof fs.WriteStream || stream instanceof fs.ReadStream)
    return isConsole(stream.fd) ? undefined : 'a file stream';
  if (workerInputs.has(stream)) return 'the input of a worker thread';
  // HTTP streams are recognised by their properties, because their classes' modules may not be loaded.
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

function reachInMemory(method: string, stream: unknown, args: unknown[]): CallReach | undefined {
  if (isConsole(Object(stream).fd)) return undefined;
  if (!isOlder(stream) && !(method === 'pipe' && isOlder(args[0]))) return undefined;
  return method === 'write' || method === 'push' ? 'output' : 'object';
}

/** Whether each source was flowing before it was first piped. Null means that nothing had asked for its data yet. */
const flowedBefore = new WeakMap<object, boolean | null>();

/** Undoes a `pipe`. Node's `unpipe` pauses the source even if others read it, so its flow is restored. */
function unpipe({ receiver, args: [destination] }: Effect): void {
  const source = receiver as Readable;
  const wasFlowing = source.readableFlowing;
  source.unpipe(destination as Writable);
  if (source.listenerCount('data') > 0 && wasFlowing) source.resume();
  else if (source.listenerCount('data') === 0) Reflect.set(source, 'readableFlowing', flowedBefore.get(source) ?? null);
}

const PIPE: Adapter = { name: 'pipe', undo: unpipe, undoes: 'first' };

/** Records a `pipe` as an effect. No data moves before the next tick, so until then the call can be taken back. */
function pipeInMemory(original: Callable, source: Readable, args: unknown[]): unknown {
  if (tracer.untraced(() => source.listenerCount('data')) === 0) flowedBefore.set(source, source.readableFlowing);
  return makeEffect(PIPE, original, source, args);
}

export function useStream(method: string): Interceptor {
  return (original, stream, args) => {
    const destination = tracer.untraced(() => destinationOf(method === 'pipe' ? args[0] : stream));
    const reach = destination ? 'send' : reachInMemory(method, stream, args);
    if (!reach) return callInMemory(original, stream, args);
    if (method === 'pipe' && !destination) return pipeInMemory(original, stream as Readable, args);
    const what = `${VERBS[method] ?? 'writes to'} ${destination ?? 'a stream'}`;
    let isMade = false;
    function run(): unknown {
      isMade = true;
      return Reflect.apply(original, stream, args);
    }
    const skip = (): unknown => (method === 'pipe' ? args[0] : resultOfSkipped(method, stream));
    try {
      return makeCall({ reach, what, original, receiver: stream, args }, run, skip);
    } catch (error) {
      // A throw from inside another stream's `write` would leave that stream busy for good. The step is stopped anyway.
      if (isMade || depth === 0) throw error;
      return skip();
    } finally {
      // The outer stream is waiting for this callback.
      const callback = args.at(-1);
      if (!isMade && depth > 0 && typeof callback === 'function') callback();
    }
  };
}
