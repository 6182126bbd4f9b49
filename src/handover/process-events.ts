// Observes the events of `process` by wrapping its `emit`.
import { EventEmitter } from 'node:events';
import type { Callable } from '../runtime/core/values.js';
import { disguise } from '../runtime/core/wrap.js';

/** Runs in place of `process.emit`. Calling `emit` delivers the event. */
export type Around = (event: unknown, emit: () => boolean, args: unknown[]) => boolean;

/** Hears every event of `process` without a listener, which the program could see, count or remove. */
export function aroundProcessEvents(around: Around): void {
  const inner = Object.hasOwn(process, 'emit') ? process.emit : undefined;
  function emit(this: unknown, ...args: unknown[]): boolean {
    return around(args[0], () => Reflect.apply(inner ?? EventEmitter.prototype.emit, this, args), args);
  }
  Reflect.defineProperty(process, 'emit', {
    value: disguise(emit, process.emit as Callable),
    writable: true,
    configurable: true,
  });
}
