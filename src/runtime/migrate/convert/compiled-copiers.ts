// Copies and compares objects that have the same keys. Code that names each key is many times faster than a loop.
import { runInThisContext } from 'node:vm';

/** The `next` argument of a converter: a copy of the object, whose changes are written back later. */
export type ObjectDraft = Record<PropertyKey, unknown>;

/** Makes and compares the drafts of objects with one list of keys. */
export interface Copier {
  /** The keys of the objects that it is for, and those of them that it copies. */
  keys: string[];
  copied: string[];
  copy(object: object): ObjectDraft;
  /** Adds the object, a key and the draft's value to `changes` for each copied key that differs. */
  compare(object: object, draft: ObjectDraft, changes: unknown[]): void;
}

/** Limits compilation, since objects that are used as dictionaries each have keys of their own. */
const MAX_COMPILED = 64;

function compiled(keys: string[], copied: string[]): Copier {
  const names = copied.map((key) => JSON.stringify(key));
  const tests = names.map(
    (name) => `if (!is(object[${name}], draft[${name}])) changes.push(object, ${name}, draft[${name}]);`,
  );
  const code = `(is) => ({
    copy: (object) => ({ ${names.map((name) => `${name}: object[${name}]`).join()} }),
    compare(object, draft, changes) { ${tests.join('')} },
  })`;
  const make: (is: unknown) => Pick<Copier, 'copy' | 'compare'> = runInThisContext(code);
  return { keys, copied, ...make(Object.is) };
}

function interpreted(keys: string[], copied: string[]): Copier {
  return {
    keys,
    copied,
    copy: (object) => Object.fromEntries(copied.map((key) => [key, Reflect.get(object, key)])),
    compare(object, draft, changes) {
      for (const key of copied)
        if (!Object.is(Reflect.get(object, key), draft[key])) changes.push(object, key, draft[key]);
    },
  };
}

/** The copiers of one batch, by their keys. */
export class Copiers {
  readonly #leftOut: Set<unknown>;
  readonly #known = new Map<string, Copier>();
  #last: Copier | undefined;

  constructor(leftOut: Set<unknown>) {
    this.#leftOut = leftOut;
  }

  for(keys: string[]): Copier {
    const last = this.#last;
    if (last?.keys.length === keys.length && keys.every((key, index) => key === last.keys[index])) return last;
    const id = JSON.stringify(keys);
    const copied = keys.filter((key) => key !== '__proto__' && !this.#leftOut.has(key));
    if (!this.#known.has(id) && this.#known.size < MAX_COMPILED) this.#known.set(id, compiled(keys, copied));
    return (this.#last = this.#known.get(id) ?? interpreted(keys, copied));
  }
}
