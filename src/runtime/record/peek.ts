// Finds the object that a path such as `lib.registry.items` leads to, before the program itself evaluates that path.
import { types } from 'node:util';
import { originOfFunction } from '../core/probe.js';
import { isObject, ownValue } from '../core/values.js';
import { privateKey, readSlot } from '../heap/slots.js';
import { tracer } from './tracer.js';

type Getter = (this: object) => unknown;

/** The getters that moult's TypeScript helpers define. Each only reads another module's export. */
export const reExports = new WeakSet<object>();

function isExportsObject(object: object): boolean {
  return ownValue(object, '__esModule') === true || ownValue(object, Symbol.toStringTag) === 'Module';
}

function lookUp(holder: object, key: unknown, runGetter: (get: Getter, holder: object) => unknown): unknown {
  if (isObject(key) || types.isProxy(holder)) return undefined;
  if (typeof key === 'string' && key[0] === '#' && !Object.hasOwn(holder, key))
    return readSlot(holder, privateKey(key));
  for (let link: object | null = holder; link && !types.isProxy(link); link = Reflect.getPrototypeOf(link)) {
    // Node defines the global `process` as an accessor.
    if (link === globalThis && key === 'process') return process;
    const descriptor = descriptorIn(link, key as PropertyKey);
    if (descriptor?.get && isExportsObject(link)) return runGetter(descriptor.get, holder);
    if (descriptor) return descriptor.value;
  }
  return undefined;
}

function descriptorIn(object: object, key: PropertyKey): PropertyDescriptor | undefined {
  try {
    return Reflect.getOwnPropertyDescriptor(object, key);
  } catch (error) {
    // An export that is not yet initialised.
    if (types.isModuleNamespaceObject(object)) return undefined;
    throw error;
  }
}

/** Calls an export's getter. An error is ignored, since the program gets the same one if it reads the export. */
function valueFrom(get: Getter, holder: object): unknown {
  try {
    return get.call(holder);
  } catch {
    return undefined;
  }
}

function runUntraced(get: Getter, holder: object): unknown {
  return tracer.untraced(() => valueFrom(get, holder));
}

/**
 * Runs a getter if it only reads, as the re-exports that compilers write do. If it calls another function, that
 * function's guard skips the call, and the result is undefined.
 */
function runIfItOnlyReads(get: Getter, holder: object): unknown {
  if (types.isProxy(get) || (!originOfFunction(get) && !reExports.has(get))) return undefined;
  const reading = { isInvalid: false };
  // Switching to the same step makes every guard report its next call.
  tracer.switchTo(tracer.record);
  tracer.reading = reading;
  try {
    const value = valueFrom(get, holder);
    return reading.isInvalid ? undefined : value;
  } finally {
    tracer.reading = undefined;
  }
}

/** `holder[key]`, for an update. Of the program's code it runs only the getters of a module's exports. */
export function peek(holder: object, key: unknown): unknown {
  return lookUp(holder, key, runUntraced);
}

/** `holder[key]`, or undefined if it cannot be had without the program noticing. */
export function peekUnseen(holder: object, key: unknown): unknown {
  return lookUp(holder, key, runIfItOnlyReads);
}
