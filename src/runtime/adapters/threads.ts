// Worker threads and the channels between them. What another thread has heard cannot be taken back.
import threads from 'node:worker_threads';
import { tracer } from '../start-up/tracer.js';
import type { Callable } from '../values.js';
import { disguise } from '../wrap.js';
import { guard, guardSends } from './guard.js';
import { noteWorkerInput } from './streams.js';

/** Node talks to the thread of the module hooks through a worker of its own, which is not among these. */
const workers = new WeakSet<object>();

function guardConstructor(name: 'Worker' | 'BroadcastChannel', what: string, onMade?: (made: object) => void): void {
  const original = threads[name] as unknown as Callable;
  function guarded(this: unknown, ...args: unknown[]): unknown {
    if (!new.target) return Reflect.apply(original, this, args);
    if (tracer.record) tracer.noteIrreversible(what);
    const made = tracer.untraced((): object => Reflect.construct(original, args, new.target));
    onMade?.(made);
    return made;
  }
  Reflect.setPrototypeOf(disguise(guarded, original), Reflect.getPrototypeOf(original));
  original.prototype.constructor = guarded;
  Reflect.set(threads, name, guarded);
  if (Reflect.get(globalThis, name) === original) Reflect.set(globalThis, name, guarded);
}

function noteWorker(worker: object): void {
  const { stdin } = worker as threads.Worker;
  workers.add(worker);
  if (stdin) noteWorkerInput(stdin);
}

export function guardThreads(): void {
  guardConstructor('Worker', 'starts a worker thread', noteWorker);
  guardConstructor('BroadcastChannel', 'opens a broadcast channel');
  guardSends(
    'worker.',
    threads.Worker.prototype,
    ['postMessage', 'terminate'],
    (_, self) => !workers.has(self as object),
  );
  guardSends('port.', threads.MessagePort.prototype, ['postMessage', 'close']);
  guardSends('channel.', threads.BroadcastChannel.prototype, ['postMessage', 'close']);
  guard('worker_threads.', threads, ['postMessageToThread']);
}
