// The helper functions that transpiled TypeScript calls, for decorators, `using` and CommonJS imports.
import { pathToFileURL } from 'node:url';
import { reExports } from './record/peek.js';
import { definer } from './record/write-barrier.js';

type Decorator = (target: object, key?: PropertyKey, detail?: unknown) => unknown;
type Exports = Record<string, unknown>;

/** What the reflect-metadata package adds to `Reflect`. */
const reflect = Reflect as { metadata?: (key: string, value: unknown) => Decorator };

/** The helpers are not instrumented, so they report their own writes to the tracer. An update can then undo them. */
function define(target: object, key: PropertyKey, descriptor: PropertyDescriptor): void {
  definer(Object.defineProperty)(target, key, descriptor);
}

/** Applies legacy decorators, the last one first. `descriptor` is null for a method and undefined for a field. */
function decorate(
  decorators: (Decorator | undefined)[],
  target: object,
  key?: PropertyKey,
  descriptor?: null,
): unknown {
  const present = decorators.filter((decorator) => decorator !== undefined);
  if (key === undefined)
    return present.reduceRight((current, decorator) => (decorator(current) as object) || current, target);
  let current = descriptor === null ? Object.getOwnPropertyDescriptor(target, key) : undefined;
  for (const decorator of present.reverse())
    current = (decorator(target, key, current) as PropertyDescriptor) || current;
  if (current) define(target, key, current);
  return current;
}

function decorateParam(index: number, decorator: Decorator): Decorator {
  return (target, key) => void decorator(target, key, index);
}

function decorateMetadata(key: string, value: unknown): Decorator {
  return reflect.metadata?.(key, value) ?? (() => undefined);
}

function forward(names: string[], from: Exports, to: Exports): Exports {
  for (const name of names) {
    if (name === 'default' || Object.hasOwn(to, name)) continue;
    const get = (): unknown => from[name];
    reExports.add(get);
    define(to, name, { enumerable: true, configurable: true, get });
  }
  return to;
}

function exportStar(from: Exports, to: Exports): void {
  const names: string[] = [];
  for (const name in from) names.push(name);
  forward(names, from, to);
}

function addSetter(exports: Exports, name: string, set: (value: unknown) => void): void {
  if (Object.getOwnPropertyDescriptor(exports, name)?.configurable) define(exports, name, { set });
}

function isTranspiled(exports: unknown): boolean {
  return Boolean((exports as Exports | undefined)?.['__esModule']);
}

function importDefault(exports: unknown): unknown {
  return isTranspiled(exports) ? exports : { default: exports };
}

function importStar(exports: unknown): unknown {
  if (isTranspiled(exports)) return exports;
  const from: Exports = Object(exports);
  return Object.assign(forward(Object.getOwnPropertyNames(from), from, {}), { default: exports });
}

function importMeta({ filename, path }: NodeJS.Module): Partial<ImportMeta> {
  return { dirname: path, filename, url: pathToFileURL(filename).href };
}

function suppress(error: unknown, suppressed: unknown): Error {
  const { SuppressedError } = globalThis as { SuppressedError?: new (error: unknown, suppressed: unknown) => Error };
  if (SuppressedError) return new SuppressedError(error, suppressed);
  return Object.assign(new Error(), { name: 'SuppressedError', error, suppressed });
}

/**
 * The resources of one block with `using` declarations. Transpiled code calls its members by these one-letter names.
 */
class Resources {
  readonly #stack: { dispose: () => unknown; awaited: boolean }[] = [];
  #failure: { error: unknown } | undefined;

  set e(error: unknown) {
    this.#failure = { error: this.#failure ? suppress(error, this.#failure.error) : error };
  }

  u<T>(value: T, awaited = false): T {
    const resource = value as Partial<Record<symbol, unknown>> | null | undefined;
    if (resource === null || resource === undefined) {
      if (awaited) this.#stack.push({ dispose: () => undefined, awaited });
      return value;
    }
    const method = (awaited ? resource[Symbol.asyncDispose] : undefined) ?? resource[Symbol.dispose];
    if (typeof method !== 'function') throw new TypeError('Object is not disposable.');
    this.#stack.push({ dispose: () => Reflect.apply(method, value, []), awaited });
    return value;
  }

  a<T>(value: T): T {
    return this.u(value, true);
  }

  d(): Promise<void> | undefined {
    for (let entry = this.#stack.pop(); entry; entry = this.#stack.pop()) {
      try {
        const result = entry.dispose();
        if (entry.awaited)
          return Promise.resolve(result)
            .catch((error) => (this.e = error))
            .then(() => this.d());
      } catch (error) {
        this.e = error;
      }
    }
    if (this.#failure) throw this.#failure.error;
    return undefined;
  }
}

/** What transpiled TypeScript calls as `__moult.helpers.NAME`. */
export const helpers = {
  decorate,
  decorateParam,
  decorateMetadata,
  importDefault,
  importStar,
  importMeta,
  addSetter,
  // Node follows re-exports from CommonJS only through a function of this name.
  ['__exportStar']: exportStar,
  usingCtx: (): Resources => new Resources(),
};
