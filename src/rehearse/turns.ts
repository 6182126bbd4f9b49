// Calls a function between any two turns of the event loop.
import { createHook, executionAsyncResource } from 'node:async_hooks';
import { unseen } from '../intercept/attach.js';

/** The async resources whose callbacks begin a turn: timers, immediates and I/O. All others run within a turn. */
const BEGINS_A_TURN = /^(?:Timeout|Immediate|(?!PROMISE$)[A-Z][A-Z\d_]+)$/;

export function betweenTurns(listener: () => void): void {
  const starters = new WeakSet<object>();
  let depth = 0;
  function before(): void {
    const resource = executionAsyncResource();
    if (depth++ > 0 || !starters.has(resource)) return;
    unseen(listener);
    // An update may have cleared the very timer that is about to fire. Node would then call null, so it gets an empty
    // function.
    for (const key of ['_onTimeout', '_onImmediate'])
      if (Reflect.get(resource, key) === null) Reflect.set(resource, key, () => {});
  }
  createHook({
    init: (_id, type, _trigger, resource) => void (BEGINS_A_TURN.test(type) && starters.add(resource)),
    before,
    after: () => void (depth = Math.max(0, depth - 1)),
  }).enable();
}
