// An image cannot show what a Date or binary data held when start-up code had made it. A fingerprint stands in.
import { createHash } from 'node:crypto';
import { types } from 'node:util';

/** Larger data would slow the start, and goes without. */
const MAX_BYTES = 16 << 20;

const prints = new WeakMap<object, string | undefined>();
const unprinted: object[] = [];

export function bytesOf(object: object): Uint8Array | undefined {
  if (ArrayBuffer.isView(object))
    return new Uint8Array(
      object.byteLength > 0 ? object.buffer : new ArrayBuffer(0),
      object.byteOffset,
      object.byteLength,
    );
  return types.isAnyArrayBuffer(object)
    ? new Uint8Array(object.byteLength > 0 ? object : new ArrayBuffer(0))
    : undefined;
}

export function hasOpaqueContents(object: object): boolean {
  return ArrayBuffer.isView(object) || types.isAnyArrayBuffer(object) || types.isDate(object);
}

export function fingerprintOf(object: object): string | undefined {
  const bytes = bytesOf(object);
  if (!bytes) return String(Date.prototype.getTime.call(object));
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
