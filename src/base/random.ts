// Repeatable random numbers.
import { createHash } from 'node:crypto';

/** A number from 0 up to 1 that follows from its arguments alone. */
export function seededRandom(...seeds: unknown[]): number {
  return createHash('sha256').update(JSON.stringify(seeds)).digest().readUInt32BE() / 2 ** 32;
}
