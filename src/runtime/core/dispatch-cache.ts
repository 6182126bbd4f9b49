// Caches where each call of an updated function goes, so that a hot function need not look up its new version every
// time.
import { lazy } from './lazy.js';
import { FACTS, type ScopeObject } from './scope.js';
import type { Callable } from './values.js';

/** The function, `next`, that a guard forwarded to when it was given this `scope`, `context` and `self`. */
interface Dispatch {
  scope: ScopeObject | undefined;
  context: unknown;
  self: unknown;
  next: Callable;
}

/** For each site of a unit, its last call. */
export type DispatchCache = (Dispatch | undefined)[];

/** `epoch` goes up whenever functions may have been given other code. */
export const dispatchState = { epoch: 0, isCommitting: false };

const inUse = new Set<DispatchCache>();

/** Entries are removed as soon as they may be wrong, so a guard never has to check whether its entry still holds. */
export function clearDispatchCaches(): void {
  if (inUse.size === 0) return;
  for (const dispatchCache of inUse) dispatchCache.fill(undefined);
  inUse.clear();
}

export function beginEpoch(): void {
  dispatchState.epoch += 1;
  clearDispatchCaches();
}

export function withoutDispatchCaches<T>(commit: () => T): T {
  beginEpoch();
  dispatchState.isCommitting = true;
  try {
    return commit();
  } finally {
    dispatchState.isCommitting = false;
  }
}

/** An entry keeps its scope and context alive, so only those that start-up made, and keeps anyway, are cached. */
export function mayCacheDispatch(scope: ScopeObject | undefined, context: unknown): boolean {
  if (dispatchState.isCommitting || lazy.active) return false;
  const isLasting = !scope || (scope[FACTS].run ?? scope[FACTS].liveClass?.run) !== undefined;
  const hasObject = context !== undefined && typeof context !== 'function';
  return isLasting && !hasObject;
}

export function cacheDispatch(dispatchCache: DispatchCache, site: number, dispatch: Dispatch): void {
  dispatchCache[site] = dispatch;
  inUse.add(dispatchCache);
}
