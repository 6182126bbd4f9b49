// A rejected promise that nobody handles ends the program, so an update keeps track of the ones that its code makes.
import { inspect, types } from 'node:util';
import { tracer } from './tracer.js';

/** The promise's state as `util.inspect` prints it, such as `<pending>`. No API gives that synchronously. */
function stateOf(promise: object): string {
  const text = tracer.untraced(() => inspect(promise, { depth: 0, customInspect: false, breakLength: Infinity }));
  return /^[^{]*\{\s*(.*?)(?: \})?$/m.exec(text)?.[1] ?? '';
}

/** Instrumented code passes the results of `new Promise(…)` and `Promise.reject(…)` through this. */
export function promised<T>(promise: T): T {
  const { replay, record } = tracer;
  if (!replay || !record || !types.isPromise(promise)) return promise;
  replay.onUndo(() => void Reflect.apply(Promise.prototype.then, promise, [undefined, () => {}]));
  const [, reason] = /^<rejected> (.*)/.exec(stateOf(promise)) ?? [];
  if (reason !== undefined) replay.noteRejected(promise, reason);
  return promise;
}

/** Instrumented code passes the result of a start-up statement such as `warmUp();` through this. */
export function discarded<T>(result: T): T {
  if (tracer.record && types.isPromise(result)) tracer.replay?.noteDiscarded(result);
  return result;
}

/** Notes that the step gives the promise a callback, which cannot be undone. Call it before the callback is added. */
export function announceCallback(promise: object): void {
  tracer.noteIrreversible('leaves work to a promise');
  tracer.replay?.noteHandled(promise);
}

/** Instrumented code passes the receiver of `.catch` through this. On a fulfilled promise, `.catch` does nothing. */
export function catching<T>(promise: T): T {
  if (tracer.record && tracer.replay && types.isPromise(promise) && /^<(?:pending|rejected)>/.test(stateOf(promise)))
    announceCallback(promise);
  return promise;
}
