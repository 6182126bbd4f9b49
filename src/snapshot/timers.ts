// Recreates Node's timers, through their undocumented fields.
import { clearTimeout, setTimeout } from 'node:timers';
import type { Callable } from '../runtime/core/values.js';
import type { NodeTimer } from '../runtime/heap/pending-timers.js';
import { tracer } from '../runtime/record/tracer.js';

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
