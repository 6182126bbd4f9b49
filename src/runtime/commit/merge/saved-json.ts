// A program may save a JSON module's value back to its file. The merge would take the saved additions for an edit, and
// add them twice. So the module's baseline is first changed to include them.
import { commonPairs } from '../../../base/sequence.js';
import type { JsonPlan } from '../../../model/plan.js';
import { registry } from '../../core/modules.js';
import { entryIn, isObject, ownValue, type SlotKey, type Slots, type SlotState } from '../../core/values.js';
import { ABSENT, ITEMS, partsOf, PROTOTYPE, readSlot, sameValues } from '../../heap/slots.js';
import { baselineOf, capture, claim, forgetBaseline, slotsOf } from '../../record/baselines.js';
import { existingCell } from '../../record/cells.js';
import type { StepRecord } from '../../record/records.js';
import type { Journal } from '../journal.js';
import type { Transaction } from '../transaction.js';
import { mergeLists } from './lists.js';

type JsonObject = Record<string, unknown>;

const isRecord = (value: unknown): value is JsonObject => isObject(value) && !Array.isArray(value);

/** The value's JSON text, as the program would save it. */
function textOf(value: unknown): string | undefined {
  try {
    return JSON.stringify(value);
  } catch {
    return undefined;
  }
}

function withSharedItems(loaded: unknown[], live: unknown[], next: unknown[]): unknown[] {
  const [before, now, after] = [loaded, live, next].map((items) => items.map(textOf));
  const shared = commonPairs(now, after, Object.is).map(([index]) => now[index]);
  const stayed = commonPairs(before, shared, Object.is).map(([index]) => before[index]);
  if (shared.length === stayed.length) return loaded;
  return mergeLists(stayed, before, shared, 'next').map((text) => JSON.parse(String(text)));
}

/**
 * The loaded value, plus whatever both the live value and the new text have added. Such additions count as saved,
 * because another process may have written them to the file for the program.
 */
function withShared(loaded: unknown, live: unknown, next: unknown): unknown {
  if (Array.isArray(loaded) && Array.isArray(live) && Array.isArray(next)) return withSharedItems(loaded, live, next);
  if (!isRecord(loaded) || !isRecord(live) || !isRecord(next)) return loaded;
  const kept = Object.entries(loaded).map(([key, value]) => [
    key,
    withShared(value, ownValue(live, key), ownValue(next, key)),
  ]);
  const added = Object.entries(next).filter(
    ([key, value]) => !Object.hasOwn(loaded, key) && textOf(ownValue(live, key)) === textOf(value),
  );
  return Object.fromEntries([...kept, ...added]);
}

/** The value as start-up has made it. */
function asLoaded(value: unknown): unknown {
  const slots = isObject(value) ? baselineOf(value)?.slots : undefined;
  if (!slots) return value;
  if (Array.isArray(value)) return partsOf(ITEMS, slots.get(ITEMS)).map(asLoaded);
  return Object.fromEntries(
    [...slots].flatMap(([key, state]) => (typeof key === 'string' ? [[key, asLoaded(state)]] : [])),
  );
}

/** For each saved item, the one in memory that is equal to it now, or was when it was loaded. */
function counterparts(saved: unknown[], live: unknown[], loaded: unknown[]): unknown[] {
  const texts = saved.map(textOf);
  const found: unknown[] = [];
  const taken = new Set<unknown>();
  for (const [items, print] of [
    [live, textOf],
    [loaded, (item: unknown) => textOf(asLoaded(item))],
  ] as const) {
    const free = new Map<unknown, unknown[]>();
    for (const item of items.toReversed()) if (!taken.has(item)) entryIn(free, print(item), () => []).push(item);
    texts.forEach((text, index) => taken.add((found[index] ??= free.get(text)?.pop())));
  }
  return found;
}

class Rebase {
  /** Saved objects that the program has since changed or removed, so that no live object corresponds to them. */
  readonly outdated: object[] = [];

  constructor(
    private readonly journal: Journal,
    private readonly owner: StepRecord,
    private readonly isSaved: boolean,
  ) {}

  /**
   * Returns `live` if its baseline can be changed to include `saved`, and makes that change. Otherwise returns
   * `saved`, and lists it in `outdated` if it is an object.
   */
  pair(live: unknown, saved: unknown): unknown {
    if (!isObject(saved)) return saved;
    if (isObject(live) && Array.isArray(live) === Array.isArray(saved) && this.#adopt(live, saved)) return live;
    capture([saved], this.owner);
    this.outdated.push(saved);
    return saved;
  }

  #adopt(live: object, saved: object): boolean {
    if (!baselineOf(live) && slotsOf(live)) {
      claim(live, this.owner);
      this.journal.onUndo(() => forgetBaseline(live));
    }
    const baseline = baselineOf(live);
    if (baseline?.owner !== this.owner) return false;
    const written = slotsOf(saved) ?? new Map();
    const keys = new Set([...written.keys(), ...(baseline.slots?.keys() ?? [])]);
    const slots = [...keys].map((key): [SlotKey, SlotState] => [
      key,
      this.#rebaseSlot(live, key, baseline.slots, written),
    ]);
    this.journal.set(baseline, 'slots', new Map(slots.filter(([, state]) => state !== ABSENT)));
    return true;
  }

  #rebaseSlot(holder: object, key: SlotKey, loaded: Slots | undefined, written: Slots): SlotState {
    const live = readSlot(holder, key);
    const first = stateIn(loaded, key);
    const cell = existingCell(holder, key);
    const isUntouched = loaded !== undefined && sameValues(key, first, live);
    // The program has saved a value that it does not hold. That value arrives with the edit, as it would on a new
    // start.
    if (isUntouched && key !== ITEMS && !isObject(live)) return first;
    if (key === PROTOTYPE) return loaded ? first : written.get(key);
    if (cell?.history.length && !this.isSaved) return first;
    const state =
      key === ITEMS
        ? this.#items(stateIn(written, key), live, first, isUntouched)
        : this.pair(live, stateIn(written, key));
    if (cell) this.journal.set(cell, 'initial', state);
    return state;
  }

  #items(saved: SlotState, live: SlotState, loaded: SlotState, isUntouched: boolean): SlotState {
    const items = partsOf(ITEMS, saved);
    const found = counterparts(items, partsOf(ITEMS, live), loaded === ABSENT ? [] : partsOf(ITEMS, loaded));
    if (!isUntouched) return items.map((item, index) => this.pair(found[index], item));
    items.forEach((item, index) => found[index] === undefined || this.pair(found[index], item));
    return loaded;
  }
}

function stateIn(slots: Slots | undefined, key: SlotKey): SlotState {
  return slots?.has(key) ? slots.get(key) : ABSENT;
}

/**
 * Adds what the program has saved to a JSON module's baseline, so that the merge that follows does not add it twice.
 * `next` is the new file, parsed.
 */
export function rebaseJson(transaction: Transaction, { id, place }: JsonPlan, owner: StepRecord, next: unknown): void {
  const bases = transaction.plan.program.jsonBases?.[id];
  const live: unknown = registry.loader.commonjs(id)?.exports;
  if (!bases) return;
  const saved = bases.saved === undefined ? undefined : parsed(bases.saved);
  const earlier = saved ?? parsed(bases.loaded);
  const base = withShared(earlier, live, next);
  if (saved === undefined && textOf(base) === textOf(earlier)) return;
  const rebase = new Rebase(transaction.journal, owner, saved !== undefined);
  rebase.pair(live, base);
  const text = rebase.outdated.length > 0 && saved !== undefined ? String(textOf(next)) : undefined;
  if (text === undefined || rebase.outdated.every((item) => text.includes(String(textOf(item))))) return;
  const message = `the edit changes a part of ${place.file} that the program has changed too since it saved the file, and the program's value stays`;
  transaction.report('kept-live-value', 'warning', place, message, 'edit it again after the next save');
}

/** Undefined for invalid JSON, since the program may have written only part of the file. */
function parsed(key: string): unknown {
  try {
    return JSON.parse(registry.loader.read(key));
  } catch {
    return undefined;
  }
}
