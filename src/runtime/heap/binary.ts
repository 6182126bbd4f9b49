// Measures typed arrays, views and buffers with the built-in getters, because a subclass may have its own.
import { types } from 'node:util';
import { getterOf } from '../core/values.js';

const TYPED_ARRAY: object = Object.getPrototypeOf(Uint8Array.prototype);

function gettersOf(prototype: object) {
  return {
    buffer: getterOf<ArrayBufferLike>(prototype, 'buffer'),
    offset: getterOf<number>(prototype, 'byteOffset'),
    size: getterOf<number>(prototype, 'byteLength'),
  };
}

const OF_TYPED_ARRAY = gettersOf(TYPED_ARRAY);
const OF_DATA_VIEW = gettersOf(DataView.prototype);

export const elementCount = getterOf<number>(TYPED_ARRAY, 'length');

/** The memory of a buffer or a view. It is empty if the buffer has been detached, or has shrunk past the view. */
export function bytesOf(object: object): Uint8Array | undefined {
  const isView = ArrayBuffer.isView(object);
  if (!isView && !types.isAnyArrayBuffer(object)) return undefined;
  const { buffer, offset, size } = types.isDataView(object) ? OF_DATA_VIEW : OF_TYPED_ARRAY;
  try {
    return isView ? new Uint8Array(buffer(object), offset(object), size(object)) : new Uint8Array(object);
  } catch {
    return new Uint8Array(0);
  }
}
