// A step that runs again may replace a live object, and give Node a callback that uses the new one. The earlier call
// cannot be reused then, because its callback uses the old object.
import { closureOf } from '../../core/probe.js';
import { isScope } from '../../core/scope.js';
import { isObject } from '../../core/values.js';
import { boundParts } from '../../heap/inspector.js';
import { isPlatform } from '../../heap/platform.js';
import { Traversal } from '../../heap/traversal.js';
import { isKnown } from '../../record/baselines.js';
import type { Matcher } from '../merge/matcher.js';

const MAX_SEARCH = 100_000;

export function receiverOf(fn: unknown): unknown {
  return typeof fn === 'function' ? (boundParts(fn) ?? closureOf(fn))?.receiver : undefined;
}

/** The new objects that `values` lead to, and that are paired with no live one. */
function unpairedIn(values: unknown[], { pairs }: Matcher, entersPaired: boolean): Set<object> {
  const found = new Set<object>();
  function visit(object: object): boolean {
    if (isKnown(object) || isPlatform(object)) return false;
    if (typeof object === 'function' || isScope(object)) return true;
    if (!pairs.has(object)) found.add(object);
    return entersPaired || !pairs.has(object);
  }
  new Traversal(values, { hidden: true, visit }).advance(MAX_SEARCH);
  return found;
}

/**
 * Returns a test for whether a callback holds a new object that stays in use. `stored` is what the step has written.
 */
export function tiedTest(matcher: Matcher, stored: unknown[]): (callback: unknown) => boolean {
  let staying: Set<object> | undefined;
  return (callback) => {
    if (typeof callback !== 'function') return false;
    const held = unpairedIn([callback, receiverOf(callback)], matcher, false);
    const inUse = held.size > 0 ? (staying ??= unpairedIn(stored, matcher, true)) : undefined;
    return [...held].some((object) => inUse?.has(object));
  };
}

/**
 * Whether the new callback has another `this` than the old one. Unlike a captured variable, `this` cannot be merged.
 */
export function hasOtherReceiver(old: unknown, fresh: unknown, matcher: Matcher): boolean {
  const receiver = old === fresh ? undefined : receiverOf(fresh);
  if (!isObject(receiver) || receiver === receiverOf(old)) return false;
  matcher.match(receiverOf(old), receiver);
  return matcher.live(receiver) !== receiverOf(old);
}
