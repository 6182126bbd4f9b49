// Judges whether an object that a step has just built corresponds to one that it built before.
import { isDeepStrictEqual, types } from 'node:util';
import { isSameSite } from '../../core/probe.js';
import { FACTS, isScope } from '../../core/scope.js';
import { isObject } from '../../core/values.js';
import { boundParts } from '../../heap/inspector.js';
import { isTransparent } from '../../heap/platform.js';
import { arePairwise, CollectionEntries, entriesOf, partsOf, PROTOTYPE } from '../../heap/slots.js';
import { baselineOf, slotsOf } from '../../record/baselines.js';

/** The most pairs of objects in one comparison. Past that, the two count as different. */
const MAX_PAIRS = 10_000;

/** The old objects that are being compared or have been, each with its fresh counterpart. */
type ComparedPairs = Map<object, object>;

/** Whether two objects of Node's or V8's own kinds are equal, or undefined if that cannot be told. */
export function sameContent(old: object, fresh: object): boolean | undefined {
  if (types.isProxy(old) || types.isProxy(fresh)) return types.isProxy(old) && types.isProxy(fresh) ? undefined : false;
  if (Reflect.getPrototypeOf(old) !== Reflect.getPrototypeOf(fresh)) return false;
  if (types.isRegExp(old) || old instanceof URL || old instanceof URLSearchParams || old instanceof Error)
    return String(old) === String(fresh);
  const isValue =
    types.isDate(old) || types.isAnyArrayBuffer(old) || ArrayBuffer.isView(old) || types.isBoxedPrimitive(old);
  if (isValue || (typeof old !== 'function' && isTransparent(old))) return isDeepStrictEqual(old, fresh);
  return typeof old === 'function' && String(old) !== String(fresh) ? false : undefined;
}

/** Whether the two could be merged slot by slot, whatever they inherit from. */
export function sameKind(old: object, fresh: object): boolean {
  if (old instanceof CollectionEntries || fresh instanceof CollectionEntries)
    return old instanceof CollectionEntries && fresh instanceof CollectionEntries;
  if (isScope(old) || isScope(fresh)) return isScope(old) && isScope(fresh) && old[FACTS].owner === fresh[FACTS].owner;
  if (typeof old === 'function' || typeof fresh === 'function')
    return typeof old === typeof fresh && isSameSite(old, fresh);
  return Array.isArray(old) === Array.isArray(fresh) && entriesOf(old)?.methods === entriesOf(fresh)?.methods;
}

/** Whether `fresh` looks like `old` did when it was built. Two functions do if they come from the same site. */
export function resembles(old: unknown, fresh: unknown, compared: ComparedPairs = new Map()): boolean {
  if (Object.is(old, fresh)) return true;
  if (!isObject(old) || !isObject(fresh) || types.isProxy(old) || types.isProxy(fresh) || baselineOf(fresh))
    return false;
  if (typeof old === 'function')
    return typeof fresh === 'function' && (isSameSite(old, fresh) || bindsAlike(old, fresh, compared));
  const before = baselineOf(old)?.slots;
  const after = slotsOf(fresh);
  if (!before || !after) return sameContent(old, fresh) === true;
  if (!sameKind(old, fresh) || before.size !== after.size) return false;
  if (compared.get(old) === fresh) return true;
  if (compared.has(old) || compared.set(old, fresh).size > MAX_PAIRS) return false;
  return [...after].every(([key, state]) => {
    const first = before.has(key) ? partsOf(key, before.get(key)) : [];
    const second = partsOf(key, state);
    return key === PROTOTYPE || arePairwise(first, second, (part, other) => resembles(part, other, compared));
  });
}

function bindsAlike(old: object, fresh: object, compared: ComparedPairs): boolean {
  const first = boundParts(old);
  const second = boundParts(fresh);
  if (
    !first ||
    !second ||
    first.args.length !== second.args.length ||
    !resembles(first.target, second.target, compared)
  )
    return false;
  const isRebuilt =
    isObject(first.receiver) &&
    isObject(second.receiver) &&
    !baselineOf(second.receiver) &&
    Reflect.getPrototypeOf(first.receiver) === Reflect.getPrototypeOf(second.receiver);
  return (
    (isRebuilt || first.receiver === second.receiver) &&
    first.args.every((arg, i) => resembles(arg, second.args[i], compared))
  );
}
