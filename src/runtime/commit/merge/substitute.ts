// Makes what a step has just built refer to live objects, and merges each new object into its live pair.
import { types } from 'node:util';
import { closureOf, originOfFunction } from '../../core/probe.js';
import { FACTS, isScope, type ScopeObject } from '../../core/scope.js';
import { type Callable, isObject, type SlotKey, type Slots, type SlotState } from '../../core/values.js';
import { boundParts } from '../../heap/inspector.js';
import {
  ABSENT,
  descriptorOf,
  mapParts,
  partsOf,
  PrivateKey,
  sameState,
  sameValues,
  writeSlot,
} from '../../heap/slots.js';
import { innerOf, isKnown, slotsOf } from '../../record/baselines.js';
import { existingCell } from '../../record/cells.js';
import { FLAG } from '../../record/tracer.js';
import { aliases } from '../code/versions.js';
import type { Journal } from '../journal.js';
import type { CellViews } from '../replay/cell-views.js';
import type { Matcher } from './matcher.js';

/** Thrown if a new closure has captured a second copy of something that holds live data, and cannot be redirected. */
export class UnmergeableClosures extends Error {}

export class Substitution {
  readonly #matcher: Matcher;
  readonly #journal: Journal;
  readonly #merged: Slots[] = [];
  readonly #settled = new Map<object, unknown>();

  constructor(matcher: Matcher, journal: Journal) {
    this.#matcher = matcher;
    this.#journal = journal;
  }

  /** The value to store in place of a fresh one. */
  settle = (value: unknown): unknown => {
    const { pairs } = this.#matcher;
    if (pairs.has(value)) return pairs.get(value);
    if (pairs.size === 0 || !isObject(value) || types.isProxy(value) || isKnown(value)) return value;
    if (this.#settled.has(value)) return this.#settled.get(value);
    this.#settled.set(value, value);
    const result = this.#rewritten(value);
    this.#settled.set(value, result);
    return result;
  };

  settleSlot(key: SlotKey, state: SlotState): [SlotKey, SlotState] {
    return [this.settle(key), mapParts(key, state, this.settle)];
  }

  #rewritten(object: object): unknown {
    const slots = slotsOf(object);
    if (!slots) return this.#rebound(object);
    if (typeof object === 'function') this.#redirect(object);
    else this.settle(innerOf(object));
    const settled = [...slots].map(([key, state]) => ({ key, state, to: this.settleSlot(key, state) }));
    const changed = settled.filter(({ key, state, to }) => to[0] !== key || !sameValues(key, state, to[1]));
    if (changed.length > 0 && !Object.isExtensible(object))
      return frozenCopy(object, new Map(settled.map(({ to }) => to)));
    for (const { key, to } of changed) {
      if (to[0] !== key) writeSlot(object, key, ABSENT);
      if (!writeSlot(object, ...to)) throw new UnmergeableClosures();
    }
    return object;
  }

  #rebound(object: object): unknown {
    const parts = boundParts(object);
    if (!parts) return object;
    const before = [parts.target, parts.receiver, ...parts.args];
    const [target, receiver, ...args] = before.map(this.settle);
    const isSame = [target, receiver, ...args].every((part, index) => Object.is(part, before[index]));
    return isSame ? object : Function.prototype.bind.call(target as Callable, receiver, ...args);
  }

  /** A new closure must share its variables and its `this` with the live closures around it. */
  #redirect(fn: object): void {
    const origin = originOfFunction(fn);
    const closure = closureOf(fn, origin);
    if (!origin || !closure) return;
    const { unit, receiver } = closure;
    const { pairs } = this.#matcher;
    const canForward = unit.module.versions.has(origin.site);
    let mustForward = pairs.has(receiver);
    if (mustForward) aliases.set(receiver as object, pairs.get(receiver));
    for (let scope = closure.scope; scope && !isKnown(scope); scope = scope[FACTS].parent) {
      this.#rewritten(scope);
      if (!pairs.has(scope)) continue;
      if (canForward) scope[FACTS].alias = pairs.get(scope) as ScopeObject;
      mustForward ||= canForward || scope[FACTS].shape.mutable;
    }
    if (mustForward && !canForward) throw new UnmergeableClosures();
    if (mustForward) this.#journal.set(unit.flags, origin.site, FLAG.forward);
  }

  /**
   * Gives each live object the baseline of its fresh counterpart. The merge of the cells then applies the differences.
   */
  merge(cellViews: CellViews): void {
    for (const [live, { baseline, built: before, fresh }] of this.#matcher.merges) {
      const after: Slots = new Map([
        ...(isScope(live) ? before : []),
        ...[...fresh].map(([key, state]) => this.settleSlot(key, state)),
      ]);
      for (const key of new Set([...before.keys(), ...after.keys()])) {
        const was = existingCell(live, key)?.initial ?? (before.has(key) ? before.get(key) : ABSENT);
        const state = after.has(key) ? after.get(key) : ABSENT;
        if (!sameState(key, was, state) && !this.#matcher.isClaimed(live, key)) cellViews.setInitial(live, key, state);
      }
      const oldKeys = [...before.keys()].filter((key) => after.has(key));
      const newKeys = [...after.keys()].filter((key) => before.has(key));
      if (oldKeys.some((key, index) => !Object.is(key, newKeys[index]))) cellViews.order.reorder(live, cellViews.cause);
      this.#journal.set(baseline, 'slots', after);
      this.#merged.push(after);
    }
  }

  /** The values that `merge` has recorded in the live objects' baselines. */
  mergedValues(): unknown[] {
    return this.#merged.flatMap((slots) => [...slots].flatMap(([key, state]) => partsOf(key, state)));
  }
}

function frozenCopy(object: object, slots: Slots): object {
  if (typeof object === 'function' || [...slots.keys()].some((key) => key instanceof PrivateKey))
    throw new UnmergeableClosures();
  const copy = Array.isArray(object) ? [] : {};
  for (const [key, state] of slots) {
    if (typeof key === 'symbol' && Object.hasOwn(object, key)) Reflect.defineProperty(copy, key, descriptorOf(state));
    else writeSlot(copy, key, state);
  }
  return Object.isFrozen(object) ? Object.freeze(copy) : Object.preventExtensions(copy);
}
