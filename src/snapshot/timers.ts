// Reads and recreates Node's timers, through their undocumented fields.
import { clearTimeout, setTimeout } from 'node:timers';
import { builtinRequire } from '../host/loader/builtin-require.js';
import type { Callable } from '../runtime/core/values.js';
import { tracer } from '../runtime/record/tracer.js';

/** A `Timeout`, with its undocumented fields. */
export interface NodeTimer extends NodeJS.Timeout {
  _onTimeout: Callable;
  _timerArgs: unknown[] | undefined;
  _idleStart: number;
  _idleTimeout: number;
  _idlePrev: NodeTimer;
  _repeat: number | null;
  _destroyed: boolean;
}

/**
 * Without a callback, the timer has already ended. `due` is wall-clock time, so the delay also elapses while no process
 * runs.
 */
export function timerFrom(
  callback?: Callable,
  args?: unknown[],
  due = 0,
  repeat: number | null = null,
  hasRef = true,
): NodeTimer {
  const timer = tracer.untraced(() => setTimeout(callback ?? (() => {}), Math.max(1, due - Date.now()))) as NodeTimer;
  if (!callback) clearTimeout(timer);
  return Object.assign(hasRef ? timer : timer.unref(), { _timerArgs: args, _repeat: repeat });
}

export const TIMER_PROTOTYPE: object = Object.getPrototypeOf(timerFrom());

export function isPending(timer: NodeTimer): boolean {
  return !timer._destroyed && typeof timer._onTimeout === 'function';
}

let lists: Record<number, NodeTimer> | undefined;

/** Node keeps a circular list of timers for each duration, and has no public API for them. */
export function pendingTimers(): NodeTimer[] {
  lists ??= builtinRequire()('internal/timers').timerListMap as Record<number, NodeTimer>;
  const found: NodeTimer[] = [];
  for (const list of Object.values(lists))
    for (let timer = list._idlePrev; timer !== list; timer = timer._idlePrev) found.push(timer);
  return found.filter(isPending);
}
