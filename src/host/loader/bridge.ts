// The functions that facades and bridges, the modules that generated.ts writes, import at run time.
export { supply } from '../../runtime/core/export-sources.js';

let load: (id: string) => unknown;

export function connectBridge(requireById: (id: string) => unknown): void {
  load = requireById;
}

export function exportsOf(id: string): unknown {
  return load(id);
}

/** A named export of a CommonJS module, read as Node reads it. */
export function pick(exports: Record<string, unknown>, name: string): unknown {
  try {
    return Object.hasOwn(exports, name) ? exports[name] : undefined;
  } catch {
    return undefined;
  }
}
