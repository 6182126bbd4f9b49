// A baseline cannot record what a Date or binary data held when start-up code had made it, so a hash is kept instead.
import { createHash } from 'node:crypto';
import { types } from 'node:util';
import { bytesOf } from '../heap/binary.js';

/** Larger data gets no fingerprint, since hashing it would slow the start. */
const MAX_BYTES = 16 << 20;
const MAX_BYTES_TWICE = 1 << 20;

const { getTime } = Date.prototype;

const fingerprints = new WeakMap<object, string | undefined>();
/** Each object's hash as the step that made it left it, before any later step filled it. */
const asBuilt = new WeakMap<object, string | undefined>();
const pending: object[] = [];

export function hasOpaqueContents(object: object): boolean {
  return ArrayBuffer.isView(object) || types.isAnyArrayBuffer(object) || types.isDate(object);
}

export function fingerprintOf(object: object): string | undefined {
  const bytes = bytesOf(object);
  if (!bytes) return String(getTime.call(object));
  return bytes.length <= MAX_BYTES ? createHash('sha256').update(bytes).digest('base64') : undefined;
}

/** Takes the hashes that `fingerprintSoon` has put off. Call it before a snapshot's data is restored. */
export function fingerprintPending(): void {
  for (const object of pending.splice(0)) fingerprints.set(object, fingerprintOf(object));
}

/** The statements that follow may still fill the object, so its fingerprint is taken in a microtask. */
export function fingerprintSoon(object: object): void {
  if (!hasOpaqueContents(object)) return;
  if ((bytesOf(object)?.length ?? 0) <= MAX_BYTES_TWICE) asBuilt.set(object, fingerprintOf(object));
  if (pending.push(object) === 1) queueMicrotask(fingerprintPending);
}

export function fingerprintAtStart(object: object): string | undefined {
  fingerprintPending();
  return fingerprints.get(object);
}

/** Whether the program has changed the contents since start-up. Data that is too large to tell counts as changed. */
export function isWrittenSinceStart(object: object): boolean {
  if (!hasOpaqueContents(object)) return false;
  const atStart = fingerprintAtStart(object);
  return atStart === undefined || atStart !== fingerprintOf(object);
}

/** Whether `fresh` holds what `live` held when start-up code had made it, whatever the program has written since. */
export function isBuiltAlike(live: object, fresh: object): boolean {
  if (!hasOpaqueContents(live) || !hasOpaqueContents(fresh) || kindName(live) !== kindName(fresh)) return false;
  const built = asBuilt.get(live) ?? fingerprintAtStart(live);
  if (built !== undefined) return built === fingerprintOf(fresh);
  // Storage too large for a fingerprint most likely began empty.
  const bytes = bytesOf(fresh);
  return bytes !== undefined && bytes.length === bytesOf(live)?.length && bytes.every((byte) => byte === 0);
}

/** The built-in kind, such as `[object Date]`. Prototypes would differ if the step defines a subclass again. */
function kindName(object: object): string {
  return Object.prototype.toString.call(object);
}
