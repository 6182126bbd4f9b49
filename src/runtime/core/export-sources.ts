// Node links an ES module's imports once. This reads the imports and exports that an update has added or changed since.
import type { ExportSource } from '../../model/plan.js';
import { registry } from './modules.js';
import { entryIn } from './values.js';

type Setter = (value: unknown) => void;

const setters = new Map<string, { name: string; set: Setter }[]>();
const namespaces = new Map<string, object>();

export function valueOf(origin: ExportSource): unknown {
  const { loader, modules } = registry;
  if (origin.kind === 'namespace') return namespaceOf(origin.id);
  if (origin.kind !== 'variable') {
    const exports = (loader.commonjs(origin.id)?.exports ?? loader.require(origin.id)) as Record<string, unknown>;
    return origin.kind === 'exports' ? exports : exports[origin.name];
  }
  const module = modules.get(origin.id)!;
  module.expose(origin.name);
  return module.top[origin.name];
}

/** A substitute for a module's namespace object. Node's own cannot gain or lose a name. */
export function namespaceOf(id: string): object {
  return entryIn(namespaces, id, () => Object.create(null, { [Symbol.toStringTag]: { value: 'Module' } }));
}

/**
 * A facade is a generated module that exports the present names of an updated one. It registers a setter here for each
 * export, through which the runtime keeps the value current.
 */
export function supply(id: string, name: string, set: Setter): void {
  entryIn(setters, id, () => []).push({ name, set });
  feed(id, name, set);
}

function feed(id: string, name: string, set: Setter): void {
  const origin = registry.modules.get(id)?.exports[name];
  try {
    if (origin) set(valueOf(origin));
  } catch {
    // The variable is not yet initialised. Its first assignment will update the facade.
  }
}

export function feedFacades(): void {
  for (const [id, list] of setters) for (const { name, set } of list) feed(id, name, set);
}
