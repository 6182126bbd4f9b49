// What programs may import from 'moult'. It loads nothing else, and is harmless on plain Node.
import type { AdapterOptions } from './model/adapter.js';

export type { AdaptedCall, AdapterOptions } from './model/adapter.js';
export type { LiveState, Migration } from './model/migration.js';

interface Runtime {
  addAdapter?(options: AdapterOptions): void;
}

/** Lets updates undo and redo the calls that start-up code makes of one method. Register it before those calls. */
export function registerAdapter(options: AdapterOptions): void {
  const { name, target, method, undo, redo } = options ?? {};
  if (typeof name !== 'string') throw new TypeError('registerAdapter needs a `name`, such as "cron job"');
  if (typeof (target as Record<PropertyKey, unknown> | undefined)?.[method] !== 'function') {
    throw new TypeError(
      `the target of adapter "${name}" has no method ${String(method)}; pass the object or prototype that has it`,
    );
  }
  if (typeof undo !== 'function' || (redo !== undefined && typeof redo !== 'function')) {
    throw new TypeError(`adapter "${name}" needs an \`undo\` function, and its \`redo\`, if any, must be one too`);
  }
  (globalThis as { __moult?: Runtime }).__moult?.addAdapter?.(options);
}
