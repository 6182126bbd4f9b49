// Puts the original built-ins back for a moment, for code that the build cannot protect, such as a library's.
import { ITERABLE_PROTOTYPES } from './iteration.js';

type Descriptors = Record<PropertyKey, PropertyDescriptor | undefined>;

/** A built-in property as the program had it. These form a linked list, since array methods may be replaced. */
interface ReplacedBuiltIn {
  holder: object;
  key: PropertyKey;
  found: PropertyDescriptor | undefined;
  next: ReplacedBuiltIn | undefined;
}

const { defineProperty, deleteProperty, getOwnPropertyDescriptor, ownKeys, setPrototypeOf } = Reflect;
const { create, is } = Object;
const OBJECTS = Object.prototype;
const ARRAYS = Array.prototype;
const GLOBAL = globalThis;
const EVAL = getOwnPropertyDescriptor(GLOBAL, 'eval');

const CLASSES = [Object, Array, String, Number, RegExp, Map, Set, WeakMap, WeakSet];

const ORIGINALS = [
  ...new Set([...CLASSES.map(({ prototype }) => prototype), ...CLASSES, ...ITERABLE_PROTOTYPES, JSON, Reflect]),
]
  .map((holder) => originalsOf(holder, ownKeys(holder)))
  .concat(
    originalsOf(Function.prototype, ['call', 'apply', 'bind']),
    // moult wraps `random` itself.
    originalsOf(
      Math,
      ownKeys(Math).filter((key) => key !== 'random'),
    ),
    originalsOf(GLOBAL, [...CLASSES.map(({ name }) => name), 'JSON', 'Math', 'Reflect', 'Symbol']),
  );

function originalsOf(holder: object, keys: PropertyKey[]) {
  const descriptors: Descriptors = create(null);
  for (const key of keys) descriptors[key] = getOwnPropertyDescriptor(holder, key);
  return { holder, keys, descriptors };
}

/**
 * Removes the descriptor's prototype, so that a `get` or a `value` on `Object.prototype` is not taken for part of it.
 */
function bare(descriptor: PropertyDescriptor | undefined): PropertyDescriptor | undefined {
  if (descriptor) setPrototypeOf(descriptor, null);
  return descriptor;
}

function put(holder: object, key: PropertyKey, descriptor: PropertyDescriptor | undefined): boolean {
  return descriptor ? defineProperty(holder, key, descriptor) : deleteProperty(holder, key);
}

function change(holder: object, key: PropertyKey, to: PropertyDescriptor | undefined, next?: ReplacedBuiltIn) {
  const found = bare(getOwnPropertyDescriptor(holder, key));
  return put(holder, key, bare(to)) ? { holder, key, found, next } : next;
}

/** Whether an added property could mislead a library. A polyfill's array methods cannot, and removing them is slow. */
function mustBeRemoved(holder: object, key: PropertyKey): boolean {
  const { value, enumerable } = getOwnPropertyDescriptor(holder, key) as PropertyDescriptor;
  return holder === OBJECTS || key === 'toJSON' || enumerable || typeof value !== 'function';
}

function restoreAll(): ReplacedBuiltIn | undefined {
  let changes: ReplacedBuiltIn | undefined;
  for (let i = 0; i < ORIGINALS.length; i += 1) {
    const { holder, keys, descriptors } = ORIGINALS[i];
    const present = holder === OBJECTS || holder === ARRAYS ? ownKeys(holder) : [];
    for (let k = present.length - 1; k >= 0; k -= 1)
      if (!descriptors[present[k]] && mustBeRemoved(holder, present[k]))
        changes = change(holder, present[k], undefined, changes);
    for (let k = 0; k < keys.length; k += 1) {
      const original = descriptors[keys[k]];
      const found = getOwnPropertyDescriptor(holder, keys[k]);
      const isSame = found && is(found.value, original?.value) && found.get === original?.get;
      if (!isSame && keys[k] !== 'length') changes = change(holder, keys[k], original, changes);
    }
  }
  return changes;
}

function runAndRevert<T>(changes: ReplacedBuiltIn | undefined, action: () => T): T {
  try {
    return action();
  } finally {
    for (let each = changes; each; each = each.next) put(each.holder, each.key, each.found);
  }
}

/**
 * Runs `action` with the original built-ins in place. `action` must call none of the program's code. A property that
 * the program has made non-configurable stays as it is.
 */
export function withOriginalBuiltIns<T>(action: () => T): T {
  return runAndRevert(restoreAll(), action);
}

/** Runs `action` with the original global `eval`, because a call of any other cannot see the variables around it. */
export function withOriginalEval<T>(action: () => T): T {
  const isOriginal = getOwnPropertyDescriptor(GLOBAL, 'eval')?.value === EVAL?.value;
  return runAndRevert(isOriginal ? undefined : change(GLOBAL, 'eval', EVAL), action);
}
