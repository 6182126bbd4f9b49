// Copies the arguments and results of calls, because the program may go on to change the originals.
import { types } from 'node:util';
import { isObject } from '../core/values.js';
import { bytesOf } from '../heap/binary.js';

/** In bytes, roughly. A call with more data is not recorded, so its result cannot be reused. */
const MAX_SIZE = 8 << 20;
const SLOT_SIZE = 64;
const MAX_DEPTH = 100;

export const TOO_LARGE = Symbol('too large');

/** An array, or an object with no class. */
export function isPlain(value: object): boolean {
  if (types.isProxy(value) || typeof value === 'function') return false;
  const prototype = Reflect.getPrototypeOf(value);
  return prototype === null || prototype === Object.prototype || prototype === Array.prototype;
}

class ArgumentCopier {
  left = MAX_SIZE;
  readonly #copies = new Map<object, object>();

  copy(value: unknown, depth: number): unknown {
    this.left -= depth > MAX_DEPTH ? Infinity : SLOT_SIZE + (typeof value === 'string' ? value.length : 0);
    if (!isObject(value) || this.left < 0) return value;
    if (types.isTypedArray(value)) return this.#copyBytes(value);
    return isPlain(value) ? (this.#copies.get(value) ?? this.#copyPlain(value, depth)) : value;
  }

  #copyBytes(view: NodeJS.TypedArray): unknown {
    this.left -= bytesOf(view)?.length ?? 0;
    return this.left < 0 ? view : Uint8Array.prototype.slice.call(view);
  }

  #copyPlain(object: object, depth: number): object {
    const copy: object = Array.isArray(object) ? [] : Object.create(Reflect.getPrototypeOf(object));
    this.#copies.set(object, copy);
    if (Array.isArray(object) && object.length * SLOT_SIZE > this.left) this.left = -1;
    for (const key of this.left < 0 ? [] : Reflect.ownKeys(object)) {
      const descriptor = Reflect.getOwnPropertyDescriptor(object, key) ?? {};
      if ('value' in descriptor) descriptor.value = this.copy(descriptor.value, depth + 1);
      Reflect.defineProperty(copy, key, descriptor);
    }
    return copy;
  }
}

/** Copies plain data and typed arrays deeply. Any other object is kept by reference. */
export function copyOf(value: unknown): unknown {
  if (!isObject(value)) return typeof value === 'string' && value.length > MAX_SIZE ? TOO_LARGE : value;
  const copier = new ArgumentCopier();
  const copy = copier.copy(value, 0);
  return copier.left < 0 ? TOO_LARGE : copy;
}
