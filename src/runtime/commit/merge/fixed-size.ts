// Detects a resize of storage that start-up code allocates and the program fills by index, such as a Buffer or
// `new Array(n).fill(0)`. A cache's or ring buffer's other fields point into it, so they cannot be merged then.
import { isObject, type SlotKey, type Slots } from '../../core/values.js';
import { ITEMS, partsOf } from '../../heap/slots.js';
import { baselineOf } from '../../record/baselines.js';
import { isBuiltAlike, isWrittenSinceStart } from '../../record/fingerprints.js';

/** Whether the array began as one value repeated, and the program has since written to it by index. */
export function isFilledByIndex(built: unknown[], live: unknown[]): boolean {
  const isFiller = (item: unknown): boolean => Object.is(item, built[0]);
  return live.length === built.length && !isObject(built[0]) && built.every(isFiller) && !live.every(isFiller);
}

function isCutShort(live: unknown[], fresh: unknown): boolean {
  const built = partsOf(ITEMS, baselineOf(live)?.slots?.get(ITEMS) ?? []);
  return Array.isArray(fresh) && fresh.length < built.length && isFilledByIndex(built, live);
}

function losesContents(live: unknown, fresh: unknown): boolean {
  if (!isObject(live) || !isObject(fresh) || live === fresh) return false;
  if (Array.isArray(live)) return isCutShort(live, fresh);
  return ArrayBuffer.isView(live) && isWrittenSinceStart(live) && !isBuiltAlike(live, fresh);
}

/** Whether an instance built with the slots `before` holds data that would not fit the storage in `after`. */
export function outgrowsStorage(before: Slots, after: Slots, isMigrated: (key: SlotKey) => boolean): boolean {
  return [...before].some(([key, state]) => key !== ITEMS && losesContents(state, after.get(key)) && !isMigrated(key));
}
