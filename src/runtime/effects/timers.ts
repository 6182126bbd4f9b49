// The adapter for timers. A timer that has fired or been cleared stays so, even if an update sets it again with another
// delay.
import { isObject } from '../core/values.js';
import type { Interceptor } from '../core/wrap.js';
import type { Adapter, Effect } from '../record/adapter.js';
import { makeEffect } from '../record/effects.js';
import { tracer } from '../record/tracer.js';

interface TimerInternals {
  _destroyed?: boolean;
  _onTimeout?: unknown;
  _onImmediate?: unknown;
  _idleTimeout?: number;
  _repeat?: number | null;
}

function clear({ result }: Effect): void {
  // The handle may be no object, if a library of fake timers was loaded before moult.
  if (isObject(result) && '_onImmediate' in result) clearImmediate(result as NodeJS.Immediate);
  else clearTimeout(result as NodeJS.Timeout);
}

function statusOf({ result }: Effect): 'pending' | 'done' | 'cancelled' {
  const { _destroyed, _onTimeout }: TimerInternals = Object(result);
  if (!_destroyed) return 'pending';
  return _onTimeout === null ? 'cancelled' : 'done';
}

/** Leaves a timeout as if it had fired. It keeps its callback, because `refresh` can still start it again. */
function finish(effect: Effect): void {
  const timer = effect.result as TimerInternals;
  const { _onTimeout, _idleTimeout, _repeat } = timer;
  if (_repeat) return;
  clear(effect);
  if (_onTimeout) Object.assign(timer, { _onTimeout, _idleTimeout });
}

/** Gives a timer a new object's callback. If the timer has already fired for the old object, it fires again. */
function redirect(effect: Effect, callback: unknown): void {
  const timer = effect.result as TimerInternals & NodeJS.Timeout;
  const fate = statusOf(effect);
  const key = '_onImmediate' in timer ? '_onImmediate' : '_onTimeout';
  if (fate === 'cancelled') return;
  Reflect.set(timer, key, callback);
  if (fate === 'done' && key === '_onTimeout') timer.refresh();
  else if (fate === 'done') effect.result = Reflect.apply(effect.original, undefined, effect.args);
}

const TIMER: Adapter = {
  name: 'timer',
  undo: clear,
  undoes: 'last',
  ignoresReceiver: true,
  statusOf,
  finish,
  redirect,
};

/** The timers that start-up code has set itself. */
export const startUpTimers = new WeakSet<object>();

export const setTimer: Interceptor = (original, self, args) => {
  const timer = makeEffect(TIMER, original, self, args);
  if (isObject(timer)) startUpTimers.add(timer);
  return timer;
};

/** `postponed` defers the call to the end of the commit, because clearing a timer cannot be undone. */
export function clearTimer(postponed: Interceptor): Interceptor {
  return (original, self, args) => {
    const timer = args.length > 0 ? args[0] : self;
    const isPending = isObject(timer) ? Reflect.get(timer, '_destroyed') === false : Boolean(timer);
    const isPlain = !isPending || tracer.replay?.hasMade(timer);
    return (isPlain ? Reflect.apply : postponed)(original, self, args);
  };
}
