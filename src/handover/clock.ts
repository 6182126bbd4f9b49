// Makes `performance.now()` continue from the program's first process, because carried data may hold its readings, such
// as a cache's expiry times.
import { disguise } from '../runtime/core/wrap.js';

const prototype = Reflect.getPrototypeOf(performance) as typeof performance;
const { now: ownNow } = prototype;
const { timeOrigin: ownOrigin } = performance;

/** Call it before the program's code runs. `timeOrigin` is that of the service's first process. */
export function continueClock(timeOrigin: number | undefined): void {
  if (timeOrigin === undefined || timeOrigin >= ownOrigin) return;
  const offset = ownOrigin - timeOrigin;
  function now(this: unknown): number {
    return ownNow.call(this) + offset;
  }
  Reflect.defineProperty(prototype, 'now', { value: disguise(now, ownNow) });
  Reflect.defineProperty(prototype, 'timeOrigin', { get: () => timeOrigin });
}
