// Notes where start-up code has put the functions that look at an object's own properties, as in
// `const { keys } = Object`. A lazy migration has to stand in front of those too.
import type { Key, State } from './slots.js';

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

export const copiesOfReflection: [holder: WeakRef<object>, key: Key][] = [];

export function noteReflection(holder: object, key: Key, state: State): void {
  if (typeof state !== 'function') return;
  const isSerialiser = typeof key === 'string' && /(?:clone|serialize|stringify)$/i.test(key);
  if (isSerialiser || functions.has(state)) copiesOfReflection.push([new WeakRef(holder), key]);
}
