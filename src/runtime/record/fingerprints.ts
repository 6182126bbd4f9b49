// An image cannot show what a Date or binary data held when start-up code had made it. A fingerprint stands in.
import { createHash } from 'node:crypto';
import { types } from 'node:util';
import { bytesOf } from '../heap/binary.js';

export { bytesOf };

/** Larger data would slow the start, and goes without. */
const MAX_BYTES = 16 << 20;

const { getTime } = Date.prototype;

const prints = new WeakMap<object, string | undefined>();
const unprinted: object[] = [];

export function hasOpaqueContents(object: object): boolean {
  return ArrayBuffer.isView(object) || types.isAnyArrayBuffer(object) || types.isDate(object);
}

export function fingerprintOf(object: object): string | undefined {
  const bytes = bytesOf(object);
  if (!bytes) return String(getTime.call(object));
  return bytes.length <= MAX_BYTES ? createHash('sha256').update(bytes).digest('base64') : undefined;
}

/** Call it before data is put into what start-up code has built. */
export function printAll(): void {
  for (const object of unprinted.splice(0)) prints.set(object, fingerprintOf(object));
}

/** The statements that follow may still fill the object, so the print waits for the end of the turn. */
export function printSoon(object: object): void {
  if (hasOpaqueContents(object) && unprinted.push(object) === 1) queueMicrotask(printAll);
}

export function fingerprintAtStart(object: object): string | undefined {
  printAll();
  return prints.get(object);
}
