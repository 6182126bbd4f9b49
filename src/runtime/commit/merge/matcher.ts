// Pairs the objects that a step builds when it runs again with the live ones that it built before.
import { types } from 'node:util';
import { originOfFunction } from '../../core/probe.js';
import { FACTS, isScope, type ScopeObject } from '../../core/scope.js';
import { entryIn, isObject, type ObjectSet, type SlotKey, type Slots, type SlotState } from '../../core/values.js';
import { boundParts } from '../../heap/inspector.js';
import { CollectionEntries, ITEMS, mapParts, partsOf, PROTOTYPE, sameValues } from '../../heap/slots.js';
import { type Baseline, baselineOf, innerOf, isKnown, slotsOf } from '../../record/baselines.js';
import type { Cell, LoggedWrite } from '../../record/cell-history.js';
import { cellsOf } from '../../record/cells.js';
import { isBuiltAlike } from '../../record/fingerprints.js';
import { proxyParts, type ProxyParts } from '../../record/proxies.js';
import { formerNames } from '../code/pieces.js';
import { outgrowsStorage } from './fixed-size.js';
import { firstText, numberIn, type RowValues, rowValuesOf, type RowView } from './row-values.js';
import { pairRows } from './rows.js';
import { resembles, sameContent, sameKind } from './similarity.js';

/** What the matcher needs to know about the step and the update. */
export interface MatchRules {
  /** Whether the step built the object. */
  owns(object: object): boolean;
  /** Whether the function cannot run its new version. */
  isUnfit(fn: object): boolean;
  /** Whether a migration sets the slot. */
  isClaimed(object: object, key: SlotKey): boolean;
  /** Whether to keep a live object whose contents cannot be compared, such as a proxy. */
  keepsOpaque: boolean;
}

/** A live object that stays, and whose contents are to be merged with those of its fresh counterpart. */
export interface PendingMerge {
  baseline: Baseline;
  /** What the step built it with before. */
  built: Slots;
  fresh: Slots;
}

/** A row is an object in an array, a Set or a table with numeric keys. `number` is such a numeric key. */
interface TableRow {
  object: object;
  number?: number;
}

function rowsIn(items: unknown[]): TableRow[] {
  return items.filter(isObject).map((object) => ({ object }));
}

/** The rows under numeric keys. Such a key may be only a position, so the rows are paired by their contents too. */
function numberedRows(slots: Slots): TableRow[] {
  return [...slots].flatMap(([key, object]) =>
    isObject(object) && numberIn(key) !== undefined ? [{ object, number: numberIn(key) }] : [],
  );
}

/** A live function cannot gain or lose its `prototype`, even if the edit turns an arrow into a declaration or back. */
function keepForm(fn: object, slots: Slots): void {
  const built = baselineOf(fn)?.slots;
  if (!Object.hasOwn(fn, 'prototype')) slots.delete('prototype');
  else if (!slots.has('prototype') && built?.has('prototype')) slots.set('prototype', built.get('prototype'));
}

/**
 * What start-up left in those variables of a scope that `fresh` has too. The scope of a call that was traced statement
 * by statement has cells, and no slots in its baseline.
 */
function tracedVariables(holder: object, fresh: Slots): Slots | undefined {
  if (!isScope(holder) || holder[FACTS].liveClass) return undefined;
  const cells = cellsOf(holder).filter(({ key }) => fresh.has(key));
  return new Map(cells.map((cell) => [cell.key, cell.last()]));
}

/** A live scope keeps a renamed variable under the name that it was built with. */
function useFormerNames(scope: ScopeObject, built: Slots, slots: Slots): void {
  const { unit, owner } = scope[FACTS];
  for (const name of [...slots.keys()].filter((key) => !built.has(key)).map(String)) {
    const former = formerNames(unit.module, { owner, name }).find((each) => built.has(each));
    if (former !== undefined && slots.set(former, slots.get(name))) slots.delete(name);
  }
}

/** Collects the pairs for one step. It changes no object: `Substitution` applies its results. */
export class Matcher {
  /** From each fresh object or symbol to the live one. */
  readonly pairs = new Map<unknown, unknown>();
  /** The live objects that stay. */
  readonly kept: ObjectSet = new Set<object>();
  /** The live objects that a fresh value replaces. */
  readonly replaced = new Set<object>();
  /** The live rows that may have become one of the new rows, but cannot be paired with any for sure. */
  readonly doubtful: ObjectSet = new Set<object>();
  /** For each live object that is to be merged, what the step now builds it with. */
  readonly merges = new Map<object, PendingMerge>();
  /** The live arrays that stay, with the items that the step first built them with. */
  readonly lists = new Map<object, unknown[]>();
  /**
   * Objects that must not be paired with an earlier one: the results of new effects, such as a timer, and items that
   * an array held before the step wrote to it.
   */
  readonly unique = new Set<unknown>();
  readonly #rules: MatchRules;
  readonly #names = new Map<unknown, string>();
  /** Unpaired old rows (`#gone`) and new rows (`#come`) by their first string, to notice moves between tables. */
  readonly #gone = new Map<unknown, object[]>();
  readonly #come = new Set<unknown>();
  readonly #view: RowView = {
    slotsOf: (object) => (baselineOf(object) ? baselineOf(object)?.slots : slotsOf(object)),
    nameOf: (object) => this.#nameOf(object),
    siteOf(fn) {
      const origin = originOfFunction(fn);
      return origin && `${origin.units[0].module.serial} ${origin.site}`;
    },
    boundIn(fn) {
      const parts = boundParts(fn);
      return parts && [parts.target, ...parts.args, parts.receiver];
    },
  };

  constructor(rules: MatchRules) {
    this.#rules = rules;
  }

  live = (value: unknown): unknown => (this.pairs.has(value) ? this.pairs.get(value) : value);

  isClaimed(object: object, key: SlotKey): boolean {
    return this.#rules.isClaimed(object, key);
  }

  /** Whether nothing but their positions told these items apart when they were built. */
  areAlike(items: unknown[]): boolean {
    const contentOf = (item: unknown): unknown =>
      isObject(item) ? JSON.stringify([...rowValuesOf(item, this.#view)]) : item;
    return new Set(items.map(contentOf)).size === 1;
  }

  matchSlot(key: SlotKey, old: SlotState, fresh: SlotState): void {
    const before = partsOf(key, old);
    const after = partsOf(key, fresh);
    if (key === ITEMS) this.#matchRows(rowsIn(before), rowsIn(after));
    else if (numberIn(key) === undefined || !this.doubtful.has(old))
      before.forEach((part, index) => this.match(part, before.length === after.length ? after[index] : undefined));
  }

  /** Pairs what a step has put into tables that it did not build. `past` is what it put there before. */
  matchWrites(past: Map<Cell, SlotState>, writes: LoggedWrite[]): void {
    const tables = new Map<object, [before: Slots, after: Slots]>();
    for (const { holder, key, before, after } of writes) {
      // Items that were in the array before the write, such as the program's own rows, must not be paired.
      for (const item of key === ITEMS && Array.isArray(before) ? before : [])
        if (isObject(item)) this.unique.add(item);
      if (key !== ITEMS) entryIn(tables, holder, (): [Slots, Slots] => [new Map(), new Map()])[1].set(key, after);
    }
    for (const [{ holder, key }, state] of past) tables.get(holder)?.[0].set(key, state);
    for (const [holder, [before, after]] of tables) this.#matchTable(holder, before, after);
  }

  match(old: unknown, fresh: unknown): void {
    if (typeof old === 'symbol' && typeof fresh === 'symbol' && old.description === fresh.description) {
      if (Symbol.keyFor(old) === undefined && Symbol.keyFor(fresh) === undefined) this.pairs.set(fresh, old);
    }
    if (!isObject(old) || this.kept.has(old) || !this.#rules.owns(old)) return;
    if (old === fresh) return void this.kept.add(old);
    if (!isObject(fresh) || !this.#isFree(fresh) || !this.#pair(old, fresh)) this.replaced.add(old);
  }

  #pair(old: object, fresh: object): boolean {
    if (proxyParts(old) && proxyParts(fresh)) return this.#pairProxies(old, fresh);
    const baseline = baselineOf(old)!;
    const slots = slotsOf(fresh);
    const built = baseline.slots ?? (slots && tracedVariables(old, slots));
    if (slots && built && isScope(old)) useFormerNames(old, built, slots);
    if (slots && typeof old === 'function') keepForm(old, slots);
    const isPaired = slots && built ? this.#canMerge(old, fresh, built, slots) : this.#canKeep(old, fresh);
    if (!isPaired) return false;
    this.pairs.set(fresh, old);
    this.kept.add(old);
    if (!slots || !built) return true;
    if (Array.isArray(old) && !this.isClaimed(old, ITEMS)) this.lists.set(old, partsOf(ITEMS, built.get(ITEMS)));
    this.match(baseline.inner ?? (isScope(old) ? innerOf(old) : undefined), innerOf(fresh));
    this.#matchTable(old, built, slots);
    for (const [key, state] of slots)
      if (built.has(this.live(key)) && !this.isClaimed(old, this.live(key)))
        this.matchSlot(key, built.get(this.live(key)), state);
    if (Object.isExtensible(old)) this.merges.set(old, { baseline, built, fresh: slots });
    else if (!this.#isSame(built, slots)) {
      this.pairs.delete(fresh);
      this.kept.delete(old);
      return false;
    }
    return true;
  }

  /** A Proxy stays if its handler and its target do. */
  #pairProxies(old: object, fresh: object): boolean {
    this.pairs.set(fresh, old);
    const stays = (part: keyof ProxyParts): boolean => {
      const before = proxyParts(old)?.[part];
      const after = proxyParts(fresh)?.[part];
      this.match(before, after);
      return before === this.live(after);
    };
    if (stays('handler') && stays('target')) return Boolean(this.kept.add(old));
    this.pairs.delete(fresh);
    return false;
  }

  #canMerge(old: object, fresh: object, built: Slots, slots: Slots): boolean {
    if (!sameKind(old, fresh) || (Object.isExtensible(old) && !Object.isExtensible(fresh))) return false;
    if (typeof old === 'function') return !this.#rules.isUnfit(old);
    if (old instanceof CollectionEntries || isScope(old) || Object.hasOwn(old, 'constructor')) return true;
    const before = built.get(PROTOTYPE);
    const after = Reflect.getPrototypeOf(fresh);
    this.match(before, after);
    const isBare = (prototype: unknown): boolean => prototype === null || prototype === Object.prototype;
    if (isBare(before) && isBare(after)) return true;
    return before === this.live(after) && !outgrowsStorage(built, slots, (key) => this.isClaimed(old, key));
  }

  #canKeep(old: object, fresh: object): boolean {
    if (isBuiltAlike(old, fresh)) return true;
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
    const same = ([key, state]: [SlotKey, SlotState]): boolean =>
      before.has(this.live(key)) && sameValues(key, before.get(this.live(key)), mapParts(key, state, this.live));
    return before.size === after.size && [...after].every(same);
  }

  /** Pairs the rows with object keys or numeric keys. Any other key is a name, which pairs its value by itself. */
  #matchTable(holder: object, before: Slots, after: Slots): void {
    if (holder instanceof CollectionEntries) this.#matchRows(rowsIn([...before.keys()]), rowsIn([...after.keys()]));
    this.#matchRows(numberedRows(before), numberedRows(after));
  }

  /**
   * Names an object that a row only refers to, such as the table itself, so that it is not taken for a part of the row.
   */
  #nameOf(object: object): string | undefined {
    const live = this.live(object) as object;
    const isOutside = this.kept.has(live) || (isKnown(live) && !this.#rules.owns(live));
    return isOutside ? entryIn(this.#names, live, () => `object ${this.#names.size} of the program`) : undefined;
  }

  #matchRows(before: TableRow[], after: TableRow[]): void {
    const stays = new Set(after.map(({ object }) => this.live(object)));
    const owned = before.filter(({ object }) => this.#rules.owns(object) && !this.kept.has(object));
    for (const { object } of owned) if (stays.has(object)) this.kept.add(object);
    const old = owned.filter(({ object }) => !stays.has(object));
    const fresh = after.filter(({ object }) => this.#isFree(object));
    if (old.length + fresh.length === 0) return;
    const oldValues = old.map(({ object, number }) => rowValuesOf(object, this.#view, number));
    const freshValues = fresh.map(({ object, number }) => rowValuesOf(object, this.#view, number));
    const pairs = pairRows(oldValues, freshValues);
    for (const [i, j] of pairs) this.match(old[i].object, fresh[j].object);
    const taken = new Set(pairs.values());
    for (const [j, rowValues] of freshValues.entries()) if (!taken.has(j)) this.#noteCome(rowValues);
    for (const [i, { object }] of old.entries()) {
      if (pairs.has(i)) continue;
      if (taken.size < fresh.length) this.#doubt(object);
      else this.#noteGone(object, oldValues[i]);
    }
  }

  #doubt(row: object): void {
    this.doubtful.add(row);
    this.replaced.add(row);
  }

  /** Notes a row that has left its table. It becomes doubtful if a new row elsewhere has the same first string. */
  #noteGone(row: object, rowValues: RowValues): void {
    const text = firstText(rowValues);
    if (text === undefined) return;
    if (this.#come.has(text)) this.#doubt(row);
    else entryIn(this.#gone, text, () => []).push(row);
  }

  #noteCome(rowValues: RowValues): void {
    const text = firstText(rowValues);
    this.#come.add(text);
    for (const row of this.#gone.get(text) ?? []) this.#doubt(row);
  }

  #isFree(fresh: object): boolean {
    return !this.pairs.has(fresh) && !this.unique.has(fresh) && !isKnown(fresh);
  }
}
