// Loads the parser and moult's other libraries inside a running program, without touching the program's module cache.
import Module from 'node:module';
import { withOriginalBuiltIns } from '../base/built-ins/originals.js';
import { loadOwn } from '../ipc/load-entry.js';

interface ToolModules {
  'instrument/instrument': typeof import('./instrument.js');
  'instrument/debug-map': typeof import('./debug-map.js');
  'source/imports': typeof import('../source/imports.js');
  'source/resolve': typeof import('../source/resolve.js');
  'source/transpile': typeof import('../source/transpile.js');
  'source/typescript/facts': typeof import('../source/typescript/facts.js');
  'cjs-module-lexer': typeof import('cjs-module-lexer');
}

const toolModuleCache: unknown = Object.create(null);
let busy = false;

/** Whether the modules that load now are moult's own. */
export function usingTool(): boolean {
  return busy;
}

/**
 * Loads a parser or the like only when it is needed, which on a warm cache is never. The libraries get a `require`
 * cache of their own, because the program may use the same files and needs instrumented copies.
 */
export function withTool<Name extends keyof ToolModules, T>(name: Name, use: (tool: ToolModules[Name]) => T): T {
  const cache: unknown = Reflect.get(Module, '_cache');
  Reflect.set(Module, '_cache', toolModuleCache);
  try {
    return asTool(() => withOriginalBuiltIns(() => use(loadOwn<ToolModules[Name]>(name))));
  } finally {
    Reflect.set(Module, '_cache', cache);
  }
}

/**
 * Runs moult's own work with `usingTool()` true, so that the modules which it loads are not taken for the program's.
 */
export function asTool<T>(work: () => T): T {
  const wasBusy = busy;
  busy = true;
  try {
    return work();
  } finally {
    busy = wasBusy;
  }
}
