// Tells the objects that belong to Node and V8 from those that the program has made.
import { EventEmitter } from 'node:events';
import { isBuiltin } from 'node:module';
import { types } from 'node:util';
import { RUNTIME } from '../../model/emitted-names.js';
import { originOfFunction } from '../core/probe.js';
import { isObject, ownValue } from '../core/values.js';
import { processInternals } from './node-internals.js';

const platform = new WeakSet<object>();
const loaded = processInternals.moduleLoadList;
const LOADED = 'NativeModule ';
const { getBuiltinModule } = process;
let seen = 0;

/** Built-in classes whose instances have no state besides their properties, items or entries. */
const TRANSPARENT = new Set<unknown>(
  [Object, Array, Map, Set, WeakMap, WeakSet, EventEmitter].map(({ prototype }) => prototype),
);

function add(value: unknown, depth: number): void {
  if (!isObject(value) || types.isProxy(value) || (depth < 1 && platform.has(value))) return;
  platform.add(value);
  const prototype = ownValue(value, 'prototype');
  if (isObject(prototype)) platform.add(prototype);
  if (depth > 0) for (const key of Reflect.ownKeys(value)) add(ownValue(value, key), depth - 1);
}

/** The globals that the program did not make. */
export const nativeGlobals = new Set<unknown>([RUNTIME]);

/** Call it before the program runs. */
export function noteGlobals(): void {
  for (const key of Reflect.ownKeys(globalThis)) nativeGlobals.add(key);
  add(globalThis, 2);
  add(process, 1);
  for (const sample of [async () => {}, function* () {}, async function* () {}]) add(Reflect.getPrototypeOf(sample), 1);
}

function noteBuiltins(): void {
  for (; seen < loaded.length; seen += 1) {
    const name = loaded[seen].startsWith(LOADED) ? loaded[seen].slice(LOADED.length) : '_';
    if (name[0] !== '_' && isBuiltin(`node:${name}`)) add(getBuiltinModule(`node:${name}`), name === 'module' ? 0 : 1);
  }
}

export function isPlatform(object: object): boolean {
  if (seen < loaded.length) noteBuiltins();
  return platform.has(object);
}

/** Whether moult can read and write all of the object's state. It cannot for a Date or a socket, say. */
export function isTransparent(object: object): boolean {
  if (typeof object === 'function') return originOfFunction(object) !== undefined;
  const prototype = Reflect.getPrototypeOf(object);
  if (ArrayBuffer.isView(object)) return false;
  if (prototype === null) return !types.isModuleNamespaceObject(object) && !types.isExternal(object);
  for (let link: object | null = prototype; link && !TRANSPARENT.has(link); link = Reflect.getPrototypeOf(link)) {
    if (types.isProxy(link) || isPlatform(link)) return false;
    const constructor = ownValue(link, 'constructor');
    if (typeof constructor === 'function' && constructor !== Object && !originOfFunction(constructor)) return false;
    if (!constructor && (Object.hasOwn(link, Symbol.toStringTag) || Object.hasOwn(link, 'next'))) return false;
  }
  return true;
}
