// A hot function that has been updated finds its new version without looking it up on each call.
import { lazy } from './lazy.js';
import { FACTS, type ScopeObject } from './scope.js';
import type { Callable } from './values.js';

/** Where a call with this scope, context and function went. */
interface Dispatch {
  scope: ScopeObject | undefined;
  context: unknown;
  self: unknown;
  next: Callable;
}

export type DispatchCache = (Dispatch | undefined)[];

/** The epoch counts the times that functions may have been given other code. */
export const routing = { epoch: 0, isCommitting: false };

const inUse = new Set<DispatchCache>();

/** Routes are taken away as soon as they may be wrong, so that a guard need not ask whether its own still holds. */
export function clearDispatchCaches(): void {
  if (inUse.size === 0) return;
  for (const dispatchCache of inUse) dispatchCache.fill(undefined);
  inUse.clear();
}

export function beginEpoch(): void {
  routing.epoch += 1;
  clearDispatchCaches();
}

export function withoutDispatchCaches<T>(commit: () => T): T {
  beginEpoch();
  routing.isCommitting = true;
  try {
    return commit();
  } finally {
    routing.isCommitting = false;
  }
}

/** A route keeps its parts alive, so only what start-up made and keeps anyway gets one. */
export function mayCacheDispatch(scope: ScopeObject | undefined, context: unknown): boolean {
  if (routing.isCommitting || lazy.active) return false;
  const isLasting = !scope || (scope[FACTS].run ?? scope[FACTS].liveClass?.run) !== undefined;
  const hasObject = context !== undefined && typeof context !== 'function';
  return isLasting && !hasObject;
}

export function cacheDispatch(dispatchCache: DispatchCache, site: number, dispatch: Dispatch): void {
  dispatchCache[site] = dispatch;
  inUse.add(dispatchCache);
}
