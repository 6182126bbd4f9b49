// The built-in kinds of object that a snapshot can hold, and how each is taken apart and made again.
import { EventEmitter } from 'node:events';
import { types } from 'node:util';
import { originOfFunction } from '../runtime/core/probe.js';
import { isCallable } from '../runtime/core/values.js';
import { internalSlots } from '../runtime/heap/inspector.js';
import { isPending, type NodeTimer } from '../runtime/heap/pending-timers.js';
import { TIMER_PROTOTYPE, timerFrom } from './timers.js';

/** How a snapshot stores one built-in class, such as Map or Date. */
export interface BuiltInKind {
  prototype: object | null;
  /** Whether an object that inherits from the prototype is a real instance, with the class's internal state. */
  is?(object: object): boolean;
  /** The arguments for `make`, or a string that says why the object cannot be carried. */
  argumentsOf?(object: any): unknown[] | string;
  make(...args: any[]): object;
  contents?: 'items' | 'entries' | 'members' | 'weak';
  /** Set if its own properties belong to Node or V8, and are not stored. */
  isBare?: boolean;
}

type Class = { prototype: object; new (...args: any[]): object };

function constructed(Class: Class, rest: Partial<BuiltInKind> = {}): BuiltInKind {
  return { prototype: Class.prototype, make: (...args) => new Class(...args), ...rest };
}

function boxed(Class: { prototype: { valueOf(): unknown } }): BuiltInKind {
  const argumentsOf = (object: object): unknown[] => [Class.prototype.valueOf.call(object)];
  return { prototype: Class.prototype, is: types.isBoxedPrimitive, argumentsOf, make: Object, isBare: true };
}

/** A view that is made with no buffer gets one of its own. */
function view(Class: Class & { BYTES_PER_ELEMENT?: number }): BuiltInKind {
  const size = Class.BYTES_PER_ELEMENT ?? 1;
  return {
    prototype: Class.prototype,
    is: ArrayBuffer.isView,
    argumentsOf: ({ buffer, byteOffset, byteLength }: ArrayBufferView) => [buffer, byteOffset, byteLength / size],
    make: (buffer, offset, length) => new Class(buffer ?? new ArrayBuffer(length * size), offset, length),
    isBare: true,
  };
}

function memory(Class: Class): BuiltInKind {
  return constructed(Class, {
    is: types.isAnyArrayBuffer,
    argumentsOf: ({ byteLength, resizable, growable, maxByteLength }) =>
      resizable || growable ? [byteLength, maxByteLength] : [byteLength],
    make: (length, maxByteLength) => new Class(length, { maxByteLength }),
    isBare: true,
  });
}

function outcomeOf(promise: object): unknown[] | string {
  const slots = internalSlots(promise);
  const state = slots.get('[[PromiseState]]');
  return state === 'pending' ? 'a pending promise' : [state === 'fulfilled', slots.get('[[PromiseResult]]')];
}

function settled(isFulfilled: boolean, result: unknown): Promise<unknown> {
  const promise = isFulfilled ? Promise.resolve(result) : Promise.reject(result);
  promise.catch(() => {});
  return promise;
}

function partsOfTimer(timer: NodeTimer): unknown[] {
  if (!isPending(timer)) return [];
  const leftMs = timer._idleStart + timer._idleTimeout - process.uptime() * 1000;
  return [timer._onTimeout, timer._timerArgs, Date.now() + leftMs, timer._repeat, timer.hasRef()];
}

/** A restored timer calls only the program's own functions. */
function timer(callback: unknown, ...rest: [unknown[], number, number | null, boolean]): object {
  return timerFrom(isCallable(callback) && originOfFunction(callback) ? callback : undefined, ...rest);
}

const VIEWS =
  'Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array Float16Array Float32Array Float64Array BigInt64Array BigUint64Array DataView';
const ERRORS = [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];

const builtIn = (name: string): Class | undefined => Reflect.get(globalThis, name);

export const KINDS: Record<string, BuiltInKind> = {
  __proto__: null as never,
  Object: { prototype: Object.prototype, make: () => ({}) },
  dictionary: { prototype: null, make: () => Object.create(null) },
  EventEmitter: { prototype: EventEmitter.prototype, make: () => Object.create(EventEmitter.prototype) },
  Array: constructed(Array, { is: Array.isArray, make: () => [], contents: 'items' }),
  Map: constructed(Map, { is: types.isMap, contents: 'entries' }),
  Set: constructed(Set, { is: types.isSet, contents: 'members' }),
  WeakMap: constructed(WeakMap, { is: types.isWeakMap, contents: 'weak' }),
  WeakSet: constructed(WeakSet, { is: types.isWeakSet, contents: 'weak' }),
  WeakRef: constructed(WeakRef, {
    argumentsOf: (held: WeakRef<object>) => [held.deref()],
    make: (target) => new WeakRef(Object(target)),
  }),
  Date: constructed(Date, { is: types.isDate, argumentsOf: (date) => [Date.prototype.getTime.call(date)] }),
  RegExp: constructed(RegExp, { is: types.isRegExp, argumentsOf: ({ source, flags }) => [source, flags] }),
  URL: constructed(URL, { argumentsOf: ({ href }) => [href], isBare: true }),
  URLSearchParams: constructed(URLSearchParams, { argumentsOf: (query) => [String(query)], isBare: true }),
  Promise: { prototype: Promise.prototype, is: types.isPromise, argumentsOf: outcomeOf, make: settled, isBare: true },
  Timeout: { prototype: TIMER_PROTOTYPE, argumentsOf: partsOfTimer, make: timer, isBare: true },
  AggregateError: constructed(AggregateError, { make: () => new AggregateError([]) }),
  ArrayBuffer: memory(ArrayBuffer),
  SharedArrayBuffer: memory(SharedArrayBuffer),
  Buffer: {
    ...view(Uint8Array),
    prototype: Buffer.prototype,
    make: (buffer, offset, length) => (buffer ? Buffer.from(buffer, offset, length) : Buffer.alloc(length)),
  },
  ...Object.fromEntries(ERRORS.map((Class) => [Class.name, constructed(Class)])),
  ...Object.fromEntries([Number, String, Boolean, BigInt, Symbol].map((Class) => [Class.name, boxed(Class)])),
  ...Object.fromEntries(
    VIEWS.split(' ').flatMap((name) => {
      const Class = builtIn(name);
      return Class ? [[name, view(Class)]] : [];
    }),
  ),
};

const byPrototype = new Map(Object.entries(KINDS).map(([name, { prototype }]) => [prototype, name]));

export function kindWith(prototype: object | null): string | undefined {
  return byPrototype.get(prototype);
}
