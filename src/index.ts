// What programs may import from 'moult'. It loads nothing else, and is harmless on plain Node.
import type { AdapterOptions } from './model/adapter.js';

export type { AdaptedCall, AdapterOptions } from './model/adapter.js';
export type { LiveState, Migration } from './model/migration.js';
export type { InterceptedCall, Plugin } from './model/plugin.js';

/** What moult puts on `globalThis.__moult`. The program may run under another release, which may lack some of these. */
interface RuntimeHooks {
  addAdapter?(options: AdapterOptions): void;
  admit?(fn: Function): Promise<unknown>;
  atomic?(fn: Function, receiver: unknown, args: unknown[]): Promise<unknown>;
  updatePoint?(): Promise<void>;
  ensureUpdated?(): Promise<void>;
  operation?(client: unknown, name: string | undefined): void;
}

function runtime(): RuntimeHooks | undefined {
  return (globalThis as { __moult?: RuntimeHooks }).__moult;
}

function checkFunction(name: string, fn: unknown): void {
  if (typeof fn !== 'function') throw new TypeError(`${name} needs a function, as in \`${name}(async () => { … })\``);
}

/** Runs `fn` so that no update takes place until it, and the callbacks that it asks for, have ended. */
export function atomic<T>(fn: () => T): Promise<Awaited<T>>;
/** A function with parameters is a handler. The result is the same handler, with each of its calls atomic. */
export function atomic<This, Args extends [any, ...any[]], T>(
  fn: (this: This, ...args: Args) => T,
): (this: This, ...args: Args) => Promise<Awaited<T>>;
export function atomic(fn: (...args: unknown[]) => unknown): unknown {
  checkFunction('atomic', fn);
  async function handler(this: unknown, ...args: unknown[]): Promise<unknown> {
    const moult = runtime();
    return moult?.atomic ? moult.atomic(fn, this, args) : fn.apply(this, args);
  }
  // The wrapper keeps `length`, because Express recognises an error handler by its number of parameters.
  return fn.length === 0
    ? handler()
    : Object.defineProperties(handler, { length: { value: fn.length }, name: { value: fn.name } });
}

/** Runs `fn`, after a short wait if an update is waiting for earlier work to end. Use it where new work begins. */
export async function admit<T>(fn: () => T): Promise<Awaited<T>> {
  checkFunction('admit', fn);
  const moult = runtime();
  return (moult?.admit ? moult.admit(fn) : fn()) as Awaited<T>;
}

/**
 * Await it at the points where a long task may be updated. An update waits while the function is suspended elsewhere.
 */
export function updatePoint(): Promise<void> {
  return runtime()?.updatePoint?.() ?? Promise.resolve();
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
  runtime()?.addAdapter?.(options);
}

/** For a test of new behaviour. Under `moult rehearse`, the update has been made once it resolves. */
export function ensureUpdated(): Promise<void> {
  return runtime()?.ensureUpdated?.() ?? Promise.resolve();
}

/**
 * Tells `moult rehearse` which operation a test's client is now in, or without `name`, that it has ended. The update is
 * tried in each combination of the clients' operations.
 */
export function operation(client: unknown, name?: string): void {
  runtime()?.operation?.(client, name);
}
