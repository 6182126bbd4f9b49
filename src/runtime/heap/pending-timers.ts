// Lists Node's pending timers, through their undocumented fields.
import { builtinRequire } from '../core/builtin-require.js';
import type { Callable } from '../core/values.js';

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

/** The same, or none if Node's lists cannot be reached, as in a program that has removed built-ins which that needs. */
export function reachableTimers(): NodeTimer[] {
  try {
    return pendingTimers();
  } catch {
    return [];
  }
}
