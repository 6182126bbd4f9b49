// Notes where start-up code has stored functions that look at an object's own properties, as in `const { keys } =
// Object`. A lazy migration has to wrap those copies too.
import type { SlotKey, SlotState } from '../core/values.js';

/** Functions that look at their arguments, and methods that look at `this`. */
export const REFLECTION: [holder: object, names: string[]][] = [
  [Object, ['keys', 'values', 'entries', 'assign', 'hasOwn', 'freeze', 'seal', 'preventExtensions', 'setPrototypeOf']],
  [Object, ['getOwnPropertyNames', 'getOwnPropertySymbols', 'getOwnPropertyDescriptor', 'getOwnPropertyDescriptors']],
  [Object, ['create', 'defineProperty', 'defineProperties']],
  [Reflect, ['ownKeys', 'has', 'get', 'set', 'getOwnPropertyDescriptor', 'preventExtensions']],
  [Reflect, ['defineProperty', 'deleteProperty', 'setPrototypeOf']],
  [Object.prototype, ['hasOwnProperty', 'propertyIsEnumerable']],
];

const functions = new Set<unknown>(
  REFLECTION.flatMap(([holder, names]) => names.map((name) => Reflect.get(holder, name))),
);

export const copiesOfReflection: [holder: WeakRef<object>, key: SlotKey][] = [];

/** A regular expression would change the program's `RegExp.$1`. */
function isSerialiser(name: string): boolean {
  const lower = name.toLowerCase();
  return lower.endsWith('clone') || lower.endsWith('serialize') || lower.endsWith('stringify');
}

export function noteReflection(holder: object, key: SlotKey, state: SlotState): void {
  if (typeof state !== 'function') return;
  if (functions.has(state) || (typeof key === 'string' && isSerialiser(key)))
    copiesOfReflection.push([new WeakRef(holder), key]);
}
