// Lists the edges of an object: the values that it refers to, each with how it holds them. Every walk over the heap
// uses this, so the order matters: a stored snapshot names an object by the first path that led to it.
import { closureOf, originOfFunction } from '../core/probe.js';
import { FACTS, isScope, variablesOf } from '../core/scope.js';
import { isObject, type SlotKey, type Slots, type SlotState } from '../core/values.js';
import { isPlatform } from './platform.js';
import { ABSENT, isDescribed, ITEMS, PrivateKey, PROTOTYPE, readSlot } from './slots.js';

// The originals are kept, because a lazy migration's wrappers would convert each object that a walk lists.
const { getOwnPropertyDescriptor, ownKeys } = Reflect;

/** How a holder refers to a value. The edge's key is in brackets. */
export type EdgeKind =
  | 'value' // The value of a property, a variable or a collection's entry (its key).
  | 'get' // An accessor's functions (the property's key).
  | 'set'
  | 'private' // A private field (its name).
  | 'item' // An array's item (its index).
  | 'key' // A key of a Map or a member of a Set (itself).
  | 'prototype'
  | 'scope' // A closure's scope, or a scope's parent.
  | 'receiver'; // An arrow's `this`.

/** `value` may be a primitive. `context` is passed through, so that a walk needs no closure for each object. */
export type EdgeVisitor<Context> = (context: Context, value: unknown, kind: EdgeKind, key: SlotKey) => void;

export interface EdgeOptions {
  /** Whether getters and setters are edges. They are never called. */
  accessors: boolean;
  /** Whether each slot's key is an edge too, before its value. Set it for the entries of a collection. */
  keys: boolean;
}

/** The further options of `forEachLiveEdge`. */
export interface LiveEdgeOptions extends EdgeOptions {
  /** Whether the program's functions have edges: their scope, `this` and properties. Node's functions never do. */
  closures: boolean;
  /** The private fields to read from objects with this prototype. */
  privateFieldsOf: ((prototype: object | null) => Iterable<PrivateReader>) | undefined;
}

interface PrivateReader {
  name: SlotKey;
  read(object: object): SlotState;
}

export const VALUES: EdgeOptions = { accessors: true, keys: false };
export const KEYS_AND_VALUES: EdgeOptions = { accessors: true, keys: true };

function visitProperty<Context>(
  key: SlotKey,
  descriptor: PropertyDescriptor,
  options: EdgeOptions,
  visit: EdgeVisitor<Context>,
  context: Context,
): void {
  if ('value' in descriptor) visit(context, descriptor.value, 'value', key);
  else if (options.accessors) {
    visit(context, descriptor.get, 'get', key);
    visit(context, descriptor.set, 'set', key);
  }
}

/** The edges of one slot. `state` may be what the slot held earlier, as in a baseline. */
export function forEachEdgeOfSlot<Context>(
  key: SlotKey,
  state: SlotState,
  options: EdgeOptions,
  visit: EdgeVisitor<Context>,
  context: Context,
): void {
  if (state === ABSENT) return;
  if (options.keys) visit(context, key, 'key', key);
  if (key === ITEMS && Array.isArray(state)) {
    for (let index = 0; index < state.length; index += 1)
      if (index in state) visit(context, state[index], 'item', index);
  } else if (key === PROTOTYPE) visit(context, state, 'prototype', undefined);
  else if (key instanceof PrivateKey) visit(context, state, 'private', key.name);
  else if (isDescribed(state)) visitProperty(key, state.descriptor, options, visit, context);
  else visit(context, state, 'value', key);
}

/** The edges of recorded contents, in the order of their slots. */
export function forEachEdge<Context>(
  slots: Slots,
  options: EdgeOptions,
  visit: EdgeVisitor<Context>,
  context: Context,
): void {
  for (const [key, state] of slots) forEachEdgeOfSlot(key, state, options, visit, context);
}

/** Gives undefined for a namespace's export that is not yet initialised, where reading would throw. */
function descriptorIfReadable(object: object, key: PropertyKey): PropertyDescriptor | undefined {
  try {
    return getOwnPropertyDescriptor(object, key);
  } catch {
    return undefined;
  }
}

/**
 * The edges that an object has now, without its prototype. The object must be no proxy and no array. The entries of a
 * collection are left out too: there may be millions, so `Traversal` takes those and an array's items a few at a time.
 */
export function forEachLiveEdge<Context>(
  object: object,
  options: LiveEdgeOptions,
  visit: EdgeVisitor<Context>,
  context: Context,
): void {
  if (isScope(object)) {
    for (const name of variablesOf(object)) visit(context, readSlot(object, name), 'value', name);
    return visit(context, object[FACTS].parent, 'scope', undefined);
  }
  if (typeof object === 'function') {
    const origin = options.closures && !isPlatform(object) ? originOfFunction(object) : undefined;
    const closure = origin && closureOf(object, origin);
    if (!closure) return;
    visit(context, closure.scope, 'scope', undefined);
    visit(context, closure.receiver, 'receiver', undefined);
  }
  // Most properties of a large heap hold primitives, and lead nowhere.
  for (const key of ownKeys(object)) {
    const descriptor = descriptorIfReadable(object, key);
    if (descriptor && (options.accessors || isObject(descriptor.value)))
      visitProperty(key, descriptor, options, visit, context);
  }
  if (!options.privateFieldsOf) return;
  for (const field of options.privateFieldsOf(Reflect.getPrototypeOf(object))) {
    const value = field.read(object);
    if (isObject(value)) visit(context, value, 'private', field.name);
  }
}
