// Node's timers, as far as a snapshot has to see into them.
import { clearTimeout, setTimeout } from 'node:timers';
import { builtinRequire } from '../host/loader/builtin-require.js';
import type { Callable } from '../runtime/core/values.js';
import { tracer } from '../runtime/record/tracer.js';

export interface NodeTimer extends NodeJS.Timeout {
  _onTimeout: Callable;
  _timerArgs: unknown[] | undefined;
  _idleStart: number;
  _idleTimeout: number;
  _idlePrev: NodeTimer;
  _repeat: number | null;
  _destroyed: boolean;
}

/** A timer that has no callback is over. `due` is a time of day, so that it also passes while nothing runs. */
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

/** Node keeps a ring of timers for each duration, and shows them to nobody. */
export function pendingTimers(): NodeTimer[] {
  lists ??= builtinRequire()('internal/timers').timerListMap as Record<number, NodeTimer>;
  const found: NodeTimer[] = [];
  for (const list of Object.values(lists))
    for (let timer = list._idlePrev; timer !== list; timer = timer._idlePrev) found.push(timer);
  return found.filter(isPending);
}
