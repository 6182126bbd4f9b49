// Models the heap as a function from a key and an object to a term. A read after a write tests whether the objects are
// the same, so aliasing needs no axioms.
import { entryIn } from '../../runtime/core/values.js';
import type { Atom } from '../ir/types.js';
import { arraySort, BOOL, equal, FALSE, INT, ite, or, type Sort, symbol, type Term, VAL } from '../smt/terms.js';

/**
 * The keys for the contents of containers. A field has the key `.name`, and a module variable is the key `@name` of
 * object 0.
 */
const CONTENTS: Record<string, Sort> = {
  items: arraySort(INT, VAL),
  length: INT,
  size: INT,
  /** Counts a collection's deletions. While the count stays the same, the entries keep their order. */
  removals: INT,
  has: arraySort(VAL, BOOL),
  values: arraySort(VAL, VAL),
};

export const sortOf = (key: string): Sort => (Object.hasOwn(CONTENTS, key) ? CONTENTS[key] : VAL);

/** A set of slots in the heap, such as those that a `modifies` clause names. */
export interface HeapRegion {
  /** Which slots of an object: one key, all `fields`, all `contents`, or `all` for whatever unknown code may change. */
  group: string;
  covers(object: Term): Term;
  /** Set if the region belongs to a single object. */
  object?: Term;
  atom?: Atom;
}

export function isIn(group: string, key: string): boolean {
  return (
    group === key ||
    group === 'all' ||
    (group === 'fields' && key.startsWith('.')) ||
    (group === 'contents' && Object.hasOwn(CONTENTS, key))
  );
}

export function locationAt(group: string, object: Term, atom?: Atom): HeapRegion {
  return { group, object, atom, covers: (other) => equal(other, object) };
}

export function covering(locations: HeapRegion[], key: string, object: Term): Term {
  return or(...locations.filter(({ group }) => isIn(group, key)).map((location) => location.covers(object)));
}

/** A heap at some earlier point, and the number of the first object that did not exist then. */
export interface UnknownContents {
  heap: Heap;
  next: Term;
}

/** How many earlier unknown heaps a heap remembers. Older ones seldom help a proof. */
const MAX_ORIGINS = 3;

export class Heap {
  readonly #read = new Map<string, Term>();
  readonly #versions = new Map<string, Term>();

  private constructor(
    private readonly compute: (key: string, object: Term) => Term,
    private readonly computeVersion: (key: string) => Term,
    readonly origins: UnknownContents[],
  ) {}

  static unknown(serial: number, next: Term): Heap {
    const heap = new Heap(
      (key, object) => symbol(`${key}!${serial}`, sortOf(key), [object], serial),
      (key) => symbol(`version ${key}!${serial}`, INT, [], serial),
      [],
    );
    heap.origins.push({ heap, next });
    return heap;
  }

  static choose(test: Term, a: Heap, b: Heap): Heap {
    if (a === b) return a;
    const origins = a.origins.filter((origin) => b.origins.includes(origin));
    return new Heap(
      (key, object) => ite(test, a.get(key, object), b.get(key, object)),
      (key) => ite(test, a.version(key), b.version(key)),
      origins,
    );
  }

  get(key: string, object: Term): Term {
    const id = `${object.id} ${key}`;
    return entryIn(this.#read, id, () => this.compute(key, object));
  }

  /** A term that is equal for two heaps only if they agree on the key for every object. */
  version(key: string): Term {
    return entryIn(this.#versions, key, () => this.computeVersion(key));
  }

  /** Writes one slot. `version` is left out if the object is new, since nothing that existed has changed then. */
  set(written: string, target: Term, value: Term, version?: Term): Heap {
    const read = (key: string, object: Term): Term =>
      key === written ? this.#either(equal(object, target), value, key, object) : this.get(key, object);
    return new Heap(read, (key) => (key === written && version) || this.version(key), this.origins);
  }

  #either(test: Term, value: Term, key: string, object: Term): Term {
    return test === FALSE ? this.get(key, object) : ite(test, value, this.get(key, object));
  }

  /** A heap in which the locations have unknown contents, taken from `other`. */
  forget(locations: HeapRegion[], other: Heap): Heap {
    if (locations.length === 0) return this;
    const read = (key: string, object: Term): Term =>
      this.#either(covering(locations, key, object), other.get(key, object), key, object);
    const version = (key: string): Term =>
      (locations.some(({ group }) => isIn(group, key)) ? other : this).version(key);
    return new Heap(
      read,
      version,
      [this.origins[0], ...[...this.origins.slice(1), ...other.origins].slice(1 - MAX_ORIGINS)].filter(Boolean),
    );
  }
}
