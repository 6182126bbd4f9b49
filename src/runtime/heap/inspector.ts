// What only V8's inspector can tell: which objects exist, and what a bound function holds.
import { type Runtime, Session } from 'node:inspector';
import { getHeapStatistics } from 'node:v8';
import { nativeToString } from '../core/probe.js';
import { type Callable, isCallable } from '../core/values.js';

/** What was passed to `bind`. */
export interface BoundParts {
  target: Callable;
  receiver: unknown;
  args: unknown[];
}

const SMALL_HEAP = 48 << 20;
const SEARCH_MS_PER_MIB = 10;
const TRAY = Symbol.for('moult.tray');

/** A synchronous client. A session in the same thread answers before `post` returns. */
class Inspector {
  readonly #session = new Session();
  readonly #tray: { value?: unknown } = {};
  readonly #trayId: string;

  constructor() {
    this.#session.connect();
    Reflect.set(process, TRAY, this.#tray);
    this.#trayId = this.post<Runtime.EvaluateReturnType>('Runtime.evaluate', {
      expression: 'process[Symbol.for("moult.tray")]',
    }).result.objectId!;
    Reflect.deleteProperty(process, TRAY);
  }

  post<T>(method: string, parameters: object): T {
    let answer: [Error | null, object | undefined] = [new Error(`${method} did not answer`), undefined];
    this.#session.post(method, parameters, (error, result) => (answer = [error, result]));
    if (answer[0]) throw answer[0];
    return answer[1] as T;
  }

  idOf(value: object): string {
    this.#tray.value = value;
    return this.#call('function(){return this.value}').result.objectId!;
  }

  valueOf({ objectId, value, unserializableValue }: Runtime.RemoteObject): unknown {
    this.#call(
      'function(value){this.value=value}',
      objectId ? { objectId } : unserializableValue ? { unserializableValue } : { value },
    );
    return this.#tray.value;
  }

  #call(functionDeclaration: string, ...args: object[]): Runtime.CallFunctionOnReturnType {
    return this.post('Runtime.callFunctionOn', { objectId: this.#trayId, functionDeclaration, arguments: args });
  }

  close(): void {
    this.#session.disconnect();
  }
}

function inspect<T>(use: (inspector: Inspector) => T): T {
  const inspector = new Inspector();
  try {
    return use(inspector);
  } finally {
    inspector.close();
  }
}

export function isHeapSmall(): boolean {
  return getHeapStatistics().used_heap_size < SMALL_HEAP;
}

/** A guess at how long one search of the heap pauses the program. */
export function searchMs(): number {
  return Math.round((getHeapStatistics().used_heap_size / 2 ** 20) * SEARCH_MS_PER_MIB);
}

/**
 * Every live object that inherits from `prototype`. This collects garbage first, and takes longer the larger the heap
 * is.
 */
export function objectsInheriting(prototype: object): object[] {
  return inspect((inspector) => {
    const found = inspector.post<Runtime.QueryObjectsReturnType>('Runtime.queryObjects', {
      prototypeObjectId: inspector.idOf(prototype),
    });
    return inspector.valueOf(found.objects) as object[];
  });
}

/** The parts of an object that the language hides, by names such as `[[PromiseResult]]`. */
export function internalSlots(object: object): Map<string, unknown> {
  return inspect((inspector) => {
    const { internalProperties = [] } = inspector.post<Runtime.GetPropertiesReturnType>('Runtime.getProperties', {
      objectId: inspector.idOf(object),
      ownProperties: true,
    });
    return new Map(internalProperties.map(({ name, value }) => [name, inspector.valueOf(value!)]));
  });
}

export function boundParts(fn: object): BoundParts | undefined {
  if (typeof fn !== 'function' || !String(Reflect.getOwnPropertyDescriptor(fn, 'name')?.value).startsWith('bound '))
    return undefined;
  if (!nativeToString.call(fn).includes('[native code]')) return undefined;
  const parts = internalSlots(fn);
  const target = parts.get('[[TargetFunction]]');
  if (!isCallable(target)) return undefined;
  return { target, receiver: parts.get('[[BoundThis]]'), args: [...(parts.get('[[BoundArgs]]') as unknown[])] };
}
