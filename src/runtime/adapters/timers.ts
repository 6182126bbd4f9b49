import timers from 'node:timers';
import { adapt, type Adapter } from '../start-up/effects.js';

const CLEARERS = { setTimeout: clearTimeout, setInterval: clearInterval, setImmediate: clearImmediate };

export function adaptTimers(): void {
  for (const [name, clear] of Object.entries(CLEARERS)) {
    const adapter: Adapter = {
      name: 'timer',
      undo: ({ result }) => clear(result as never),
      undoes: 'last',
      ignoresReceiver: true,
    };
    const isShared = Reflect.get(globalThis, name) === Reflect.get(timers, name);
    adapt(timers, [name], adapter);
    if (isShared) Reflect.set(globalThis, name, Reflect.get(timers, name));
  }
}
