// A hot function that has been updated finds its new version without looking it up on each call.
import { lazy } from './lazy.js';
import { FACTS, type Scope } from './scope.js';
import { tracer } from './start-up/tracer.js';
import type { Callable } from './values.js';

/** Where a call with this scope, context and function went. */
export interface Route {
  epoch: number;
  scope: Scope | undefined;
  context: unknown;
  self: unknown;
  next: Callable;
}

/** A route holds until the next commit. */
export const routing = { epoch: 0, isCommitting: false };

export function withoutRoutes<T>(commit: () => T): T {
  routing.epoch += 1;
  routing.isCommitting = true;
  try {
    return commit();
  } finally {
    routing.isCommitting = false;
  }
}

/** A route keeps its parts alive, so only what start-up made and keeps anyway gets one. */
export function routeFor(next: Callable, scope: Scope | undefined, context: unknown, self: unknown): Route | undefined {
  if (routing.isCommitting || lazy.active || tracer.record) return undefined;
  const isLasting = !scope || (scope[FACTS].run ?? scope[FACTS].liveClass?.run) !== undefined;
  const hasObject = context !== undefined && typeof context !== 'function';
  return isLasting && !hasObject ? { epoch: routing.epoch, scope, context, self, next } : undefined;
}
