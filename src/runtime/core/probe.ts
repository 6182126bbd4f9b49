// Finds out which site in the source made a function object, and which variables it has captured.
import { types } from 'node:util';
import { iterateList } from '../../base/built-ins/iteration.js';
import { readSiteMarker, type SiteMarker } from '../../model/emitted-code.js';
import { FLAG } from '../record/tracer.js';
import { classOf } from './classes.js';
import { type LiveModule, registry } from './modules.js';
import { FACTS, type ScopeObject } from './scope.js';
import type { Unit } from './unit.js';
import { type Callable, isCallable, ownValue } from './values.js';
import { unwrap } from './wrap.js';

export const nativeToString = Function.prototype.toString;

/** What the marker in an instrumented function's text says about it. */
export interface FunctionOrigin extends SiteMarker {
  /** The units that the function may come from. There are several only for copies of one file. */
  units: Unit[];
}

/** What one function object has captured. */
export interface Closure {
  unit: Unit;
  scope: ScopeObject | undefined;
  /** An arrow's `this`. */
  receiver: unknown;
}

/**
 * An empty iterable, which satisfies a destructured parameter and a `yield*`. It inherits nothing that the program can
 * change.
 */
const NOTHING = iterateList([]);
const resumeGenerator = nextOf(function* () {});
const resumeAsyncGenerator = nextOf(async function* () {});
/**
 * Runs in place of a probed function. It has its own `apply` for the guard to call, since the program may have replaced
 * the usual one.
 */
export const giveNothing = Object.assign(() => NOTHING, { apply: () => NOTHING });
let answer: Closure | undefined;

function nextOf({ prototype }: Function): Callable {
  return prototype.next;
}

export function originOfFunction(fn: object): FunctionOrigin | undefined {
  const marker = readSiteMarker(nativeToString.call(unwrap(fn)));
  const units = marker && registry.unitsByTag.get(marker.tag);
  return units && { tag: marker.tag, site: marker.site, inScope: marker.inScope, owner: marker.owner, units };
}

export function isFromSite(fn: object, module: LiveModule, site: number): boolean {
  const origin = originOfFunction(fn);
  if (origin?.site !== site || !origin.units.some((unit) => unit.module === module)) return false;
  return origin.units.every((unit) => unit.module === module) || closureOf(fn, origin)?.unit.module === module;
}

export function isSameSite(a: object, b: object): boolean {
  const first = originOfFunction(a);
  const second = originOfFunction(b);
  if (!first || first.site !== second?.site) return false;
  return first.units.some(({ module }) => second.units.some((unit) => unit.module === module));
}

/** The scope object of a function. This avoids probing where it can, because a call makes V8 compile the function. */
export function scopeOf(fn: object): ScopeObject | undefined {
  const origin = originOfFunction(fn);
  if (!origin?.inScope) return classOf(fn)?.scope[FACTS].parent;
  const only = origin.units.length === 1 ? origin.units[0].onlyClasses?.get(origin.owner)?.deref() : undefined;
  return only?.scope ?? closureOf(fn, origin)?.scope;
}

/**
 * Probes the function: calls it with its guard set to report its scope and return at once. None of its own code runs.
 */
export function closureOf(fn: object, origin = originOfFunction(fn)): Closure | undefined {
  const facts = classOf(fn)?.scope[FACTS];
  if (facts) return { unit: facts.unit, scope: facts.parent, receiver: undefined };
  if (!origin) return undefined;
  const { units, site } = origin;
  const saved = units.map(({ flags, made }) => ({ flags, flag: flags[site], made, count: made[site] }));
  try {
    for (const { flags } of units) flags[site] = FLAG.probed;
    start(unwrap(fn) as Callable);
    return answer;
  } finally {
    // No function is called here, since that could fail on a full stack and leave the function probed for good.
    for (let i = 0; i < saved.length; i += 1) {
      saved[i].flags[site] = saved[i].flag;
      saved[i].made[site] = saved[i].count;
    }
    answer = undefined;
  }
}

function start(fn: Callable): void {
  try {
    let result: unknown = Reflect.apply(fn, undefined, [NOTHING, NOTHING, NOTHING, NOTHING]);
    if (types.isGeneratorObject(result))
      result = Reflect.apply(types.isAsyncFunction(fn) ? resumeAsyncGenerator : resumeGenerator, result, []);
    if (types.isPromise(result) && !answer) result.catch(() => {});
  } catch {
    // A destructured parameter, which is evaluated before the guard, has rejected its argument.
  }
}

export function answerProbe(unit: Unit, scope: ScopeObject | undefined, context: unknown, self: unknown): true {
  const isLazy = isCallable(self) && !Object.hasOwn(self, 'prototype') && ownValue(self, 'name') === '';
  answer = { unit, scope, receiver: isLazy ? lazyThis(self) : context };
  unit.next = giveNothing;
  return true;
}

/** Calls a getter for an arrow's `this`. Gives undefined before `super()` has returned, when there is no `this`. */
export function lazyThis(get: Callable): unknown {
  try {
    return get();
  } catch {
    return undefined;
  }
}
