// Pairs the objects that a step builds when it runs again with the live ones that it built before.
import { types } from 'node:util';
import { commonPairs, gapsBetween } from '../../model/sequence.js';
import { isScope } from '../scope.js';
import { imageOf, innerOf, isKnown, type Slots, slotsOf } from '../start-up/images.js';
import { Entries, ITEMS, type Key, mapParts, partsOf, PROTOTYPE, sameValues, type State } from '../start-up/slots.js';
import { isObject } from '../values.js';
import { boundParts } from './heap.js';
import { resembles, sameContent, sameKind } from './likeness.js';

export interface MatchRules {
  /** Whether the step built the object. */
  owns(object: object): boolean;
  /** Whether the function cannot run its new version. */
  isUnfit(fn: object): boolean;
  /** Whether a migration sees to the slot. */
  isClaimed(object: object, key: Key): boolean;
  /** Whether to keep an object whose contents cannot be seen. */
  keepsOpaque: boolean;
}

export class Matcher {
  /** From each fresh object or symbol to the live one. */
  readonly pairs = new Map<unknown, unknown>();
  /** The live objects that stay. */
  readonly kept = new Set<object>();
  /** The live objects that something else has taken the place of. */
  readonly replaced = new Set<object>();
  /** For each live object, what it is now built with. */
  readonly merges = new Map<object, Slots>();
  /** Fresh objects that must stay as they are, such as a new timer. */
  readonly unique = new Set<unknown>();
  readonly #rules: MatchRules;

  constructor(rules: MatchRules) {
    this.#rules = rules;
  }

  live = (value: unknown): unknown => (this.pairs.has(value) ? this.pairs.get(value) : value);

  isClaimed(object: object, key: Key): boolean {
    return this.#rules.isClaimed(object, key);
  }

  matchSlot(key: Key, old: State, fresh: State): void {
    const [before, after] = [partsOf(key, old), partsOf(key, fresh)];
    if (key === ITEMS) this.#matchItems(before, after);
    else before.forEach((part, index) => this.match(part, before.length === after.length ? after[index] : undefined));
  }

  match(old: unknown, fresh: unknown): void {
    if (typeof old === 'symbol' && typeof fresh === 'symbol' && old.description === fresh.description) {
      if (Symbol.keyFor(old) === undefined && Symbol.keyFor(fresh) === undefined) this.pairs.set(fresh, old);
    }
    if (!isObject(old) || this.kept.has(old) || !this.#rules.owns(old)) return;
    if (old === fresh) return void this.kept.add(old);
    const isFree = isObject(fresh) && !this.pairs.has(fresh) && !this.unique.has(fresh) && !isKnown(fresh);
    if (!isFree || !this.#pair(old, fresh)) this.replaced.add(old);
  }

  #pair(old: object, fresh: object): boolean {
    const image = imageOf(old)!;
    const slots = slotsOf(fresh);
    const isPaired = slots && image.slots ? this.#canMerge(old, fresh) : this.#canKeep(old, fresh);
    if (!isPaired) return false;
    this.pairs.set(fresh, old);
    this.kept.add(old);
    if (!slots || !image.slots) return true;
    this.match(image.inner, innerOf(fresh));
    for (const [key, state] of slots)
      if (image.slots.has(this.live(key)) && !this.isClaimed(old, this.live(key)))
        this.matchSlot(key, image.slots.get(this.live(key)), state);
    if (Object.isExtensible(old)) this.merges.set(old, slots);
    else if (!this.#isSame(image.slots, slots)) {
      this.pairs.delete(fresh);
      this.kept.delete(old);
      return false;
    }
    return true;
  }

  #canMerge(old: object, fresh: object): boolean {
    if (!sameKind(old, fresh) || (Object.isExtensible(old) && !Object.isExtensible(fresh))) return false;
    if (typeof old === 'function') return !this.#rules.isUnfit(old);
    if (old instanceof Entries || isScope(old) || Object.hasOwn(old, 'constructor')) return true;
    const [before, after] = [imageOf(old)!.slots!.get(PROTOTYPE), Reflect.getPrototypeOf(fresh)];
    this.match(before, after);
    const isBare = (prototype: unknown): boolean => prototype === null || prototype === Object.prototype;
    return before === this.live(after) || (isBare(before) && isBare(after));
  }

  #canKeep(old: object, fresh: object): boolean {
    const areFunctions =
      typeof old === 'function' && typeof fresh === 'function' && !types.isProxy(old) && !types.isProxy(fresh);
    if (areFunctions && sameKind(old, fresh)) return !this.#rules.isUnfit(old);
    const [before, after] = areFunctions ? [boundParts(old), boundParts(fresh)] : [];
    if (!before || !after) return sameContent(old, fresh) ?? this.#rules.keepsOpaque;
    const [first, second] = [before, after].map(({ target, receiver, args }) => [target, receiver, ...args]);
    first.forEach((part, index) => this.match(part, second[index]));
    return (
      first.length === second.length &&
      first.every((part, index) => Object.is(part, this.live(second[index])) || resembles(part, second[index]))
    );
  }

  #isSame(before: Slots, after: Slots): boolean {
    const same = ([key, state]: [Key, State]): boolean =>
      before.has(this.live(key)) && sameValues(key, before.get(this.live(key)), mapParts(key, state, this.live));
    return before.size === after.size && [...after].every(same);
  }

  /** Items that look the same are paired first. Where as many others lie between them, those are paired in order. */
  #matchItems(before: unknown[], after: unknown[]): void {
    if (!before.some(isObject)) return;
    const pairs = commonPairs(before, after, resembles);
    for (const [i, j] of pairs) this.match(before[i], after[j]);
    const gaps = gapsBetween(pairs, before.length, after.length);
    const loose = gaps.flatMap(([, right]) => right);
    for (const i of gaps.flatMap(([left]) => left)) {
      const moved = loose.find((j) => !this.pairs.has(after[j]) && resembles(before[i], after[j]));
      if (moved !== undefined) this.match(before[i], after[moved]);
    }
    for (const [left, right] of gaps)
      if (left.length === right.length) left.forEach((i, k) => this.match(before[i], after[right[k]]));
  }
}
