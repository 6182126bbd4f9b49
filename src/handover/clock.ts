// Data holds readings of `performance.now()`, as the expiry times of caches do, so a new process goes on with that clock.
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
