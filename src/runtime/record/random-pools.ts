// Libraries such as nanoid fill a buffer (a pool) with random bytes once, and cut each id from it at a moving position.
// An update must not move that position back, or the same ids would be given out again.
import { isObject } from '../core/values.js';
import { readSlot } from '../heap/slots.js';
import { baselineOf } from './baselines.js';
import { cellsOf } from './cells.js';

const pools = new WeakSet<object>();
let hasPools = false;

/** Call it with each buffer that start-up code fills with random bytes. */
export function notePool(buffer: object): void {
  pools.add(buffer);
  hasPools = true;
}

/** Whether a variable or field of the holder is a pool. If so, a counter beside it is taken for the position. */
export function holdsPool(holder: object): boolean {
  if (!hasPools) return false;
  const keys = [...cellsOf(holder).map(({ key }) => key), ...(baselineOf(holder)?.slots?.keys() ?? [])];
  return keys.map((key) => readSlot(holder, key)).some((value) => isObject(value) && pools.has(value));
}
