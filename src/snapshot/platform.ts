// Names the values of Node and the language that data may refer to, such as `Math.max` or a built-in module.
import { EventEmitter } from 'node:events';
import { isBuiltin } from 'node:module';
import { types } from 'node:util';
import { RUNTIME } from '../model/emitted-names.js';
import { isObject, ownValue } from '../runtime/core/values.js';
import { processInternals } from '../runtime/heap/node-internals.js';
import { nativeGlobals } from '../runtime/heap/platform.js';

const wellKnown = new Map(
  Object.getOwnPropertyNames(Symbol).flatMap((name) => {
    const value = ownValue(Symbol, name);
    return typeof value === 'symbol' ? [[value, name] as const] : [];
  }),
);

/** Whether every process has this symbol. */
export function isWellKnown(symbol: symbol): boolean {
  return wellKnown.has(symbol) || Symbol.keyFor(symbol) !== undefined;
}

export function partsOfSymbol(symbol: symbol): [kind: string, name: string | undefined] {
  if (wellKnown.has(symbol)) return ['language', wellKnown.get(symbol)];
  return [Symbol.keyFor(symbol) === undefined ? 'unique' : 'registered', symbol.description];
}

export function symbolFrom(kind: unknown, name: string | undefined): symbol {
  if (kind === 'registered') return Symbol.for(name!);
  const known = kind === 'language' ? ownValue(Symbol, name!) : undefined;
  return typeof known === 'symbol' ? known : Symbol(name);
}

function rootNamed(name: string): unknown {
  if (name === 'process') return process;
  if (name.startsWith('node:')) return process.getBuiltinModule(name);
  return nativeGlobals.has(name) && name !== RUNTIME ? ownValue(globalThis, name) : undefined;
}

function rootNames(): string[] {
  const loaded = processInternals.moduleLoadList;
  const modules = loaded.map((entry) => entry.replace('NativeModule ', 'node:')).filter(isBuiltin);
  return ['process', ...[...nativeGlobals].filter((key) => typeof key === 'string'), ...modules];
}

/** The value's name, such as `Math` or `Math max`: a global or a built-in module, and perhaps one of its properties. */
export function platformName(value: object): string | undefined {
  const roots = rootNames().map((name) => [name, rootNamed(name)] as const);
  const [whole] = roots.find(([, root]) => root === value) ?? [];
  for (const [name, root] of whole ? [] : roots) {
    if (!isObject(root) || types.isProxy(root) || root === globalThis) continue;
    const key = Object.getOwnPropertyNames(root).find((each) => ownValue(root, each) === value);
    if (key !== undefined) return `${name} ${key}`;
  }
  return whole;
}

export function platformValue(name: string): unknown {
  const [root, key] = name.split(' ');
  const value = rootNamed(root);
  return key === undefined || !isObject(value) ? value : ownValue(value, key);
}

const emitterSymbols = new Set<unknown>(Object.getOwnPropertySymbols(new EventEmitter()));

/** Node keeps an emitter's settings under these symbols, which differ between its versions. */
export function isEmitterSymbol(key: unknown): boolean {
  return typeof key === 'symbol' && emitterSymbols.has(key);
}
