// A baseline cannot record what a Date or binary data held when start-up code had made it, so a hash is kept instead.
import { createHash } from 'node:crypto';
import { types } from 'node:util';
import { bytesOf } from '../heap/binary.js';

export { bytesOf };

/** Larger data gets no fingerprint, since hashing it would slow the start. */
const MAX_BYTES = 16 << 20;

const { getTime } = Date.prototype;

const fingerprints = new WeakMap<object, string | undefined>();
const pending: object[] = [];

export function hasOpaqueContents(object: object): boolean {
  return ArrayBuffer.isView(object) || types.isAnyArrayBuffer(object) || types.isDate(object);
}

export function fingerprintOf(object: object): string | undefined {
  const bytes = bytesOf(object);
  if (!bytes) return String(getTime.call(object));
  return bytes.length <= MAX_BYTES ? createHash('sha256').update(bytes).digest('base64') : undefined;
}

/** Call it before restored data is put into what start-up code has built. */
export function fingerprintPending(): void {
  for (const object of pending.splice(0)) fingerprints.set(object, fingerprintOf(object));
}

/** The statements that follow may still fill the object, so its fingerprint is taken in a microtask. */
export function fingerprintSoon(object: object): void {
  if (hasOpaqueContents(object) && pending.push(object) === 1) queueMicrotask(fingerprintPending);
}

export function fingerprintAtStart(object: object): string | undefined {
  fingerprintPending();
  return fingerprints.get(object);
}
