// Listeners of an EventEmitter or an EventTarget.
import { EventEmitter } from 'node:events';
import { adapt, type Effect, type EffectList } from '../start-up/effects.js';
import { adapterSlots } from '../start-up/images.js';
import type { Callable } from '../values.js';

const { on, removeListener, rawListeners } = EventEmitter.prototype;

function listenersOf({ receiver, args: [event] }: Effect): EffectList {
  const emitter = receiver as EventEmitter & { _events: Record<string, unknown> };
  const name = event as string;
  const read = (): unknown[] => rawListeners.call(emitter, name);
  function write(items: unknown[]): void {
    // `process` starts and stops watching for a signal when it hears of these.
    for (const item of items.slice(read().length)) on.call(emitter, name, item as Callable);
    for (const item of read().slice(items.length)) removeListener.call(emitter, name, item as Callable);
    if (items.length > 0) emitter._events[name] = items.length === 1 ? items[0] : [...items];
  }
  return { name, read, write };
}

function removeFromTarget({ receiver, args }: Effect): void {
  (receiver as EventTarget).removeEventListener(...(args as [string, Callable]));
}

export function adaptListeners(): void {
  const { prototype } = EventEmitter;
  adapt(prototype, ['on', 'addListener', 'once'], { name: 'listener', list: listenersOf });
  adapt(prototype, ['prependListener', 'prependOnceListener'], {
    name: 'listener',
    list: listenersOf,
    position: 'front',
  });
  adapt(EventTarget.prototype, ['addEventListener'], { name: 'listener', undo: removeFromTarget, undoes: 'first' });
  adapterSlots.push((_holder, key) => key === '_events' || key === '_eventsCount');
}
