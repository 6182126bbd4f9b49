// The language hides a Proxy's target and handler. They are noted as start-up code makes one, so that an update can
// merge them, and can tell whether the target holds data.
import type { ObjectMap } from '../core/values.js';
import { tracer } from './tracer.js';

/** What was passed to `new Proxy`. */
export interface ProxyParts {
  target: object;
  handler: object;
}

const parts: ObjectMap<ProxyParts> = new WeakMap();
const NativeProxy = Proxy;

/** Undefined unless start-up code has made the value with `new Proxy`. */
export function proxyParts(value: unknown): ProxyParts | undefined {
  return parts.get(value);
}

function NotedProxy(target: object, handler: object): object {
  const proxy = new NativeProxy(target, handler);
  parts.set(proxy, { target, handler });
  return proxy;
}

/** Instrumented code passes the `Proxy` of `new Proxy(…)` through this. */
export function proxying(constructor: unknown): unknown {
  return tracer.record && constructor === NativeProxy ? NotedProxy : constructor;
}
