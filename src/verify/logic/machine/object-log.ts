// What the code has done to objects so far, and what its contract allows it to do.
import type { ClassDeclaration } from '../../ir/declarations.js';
import type { Atom } from '../../ir/types.js';
import type { Term } from '../../smt/terms.js';
import type { HeapRegion } from '../heap.js';

/** An instance of a class with invariants, which the code has come across on the paths where `when` holds. */
export interface Seen {
  object: Term;
  class: ClassDeclaration;
  when: Term;
}

export class ObjectLog {
  readonly writes: HeapRegion[] = [];
  /** One list for each `modifies` clause that applies. A write has to be allowed by every list. */
  permitted: HeapRegion[][] = [];
  readonly seen: Seen[] = [];
  /** The keys that have been looked up in Maps and Sets. A counterexample says for each whether it is present. */
  readonly keys = new Set<Term>();
  /** The objects whose constructors are still running. */
  readonly blanks = new Map<Term, Atom>();
  /** The objects that the code has read an array, Map or Set from. */
  readonly holders = new Set<Term>();
  /** The objects that `//@ ghost` code has made. */
  readonly ghostObjects = new Set<Term>();
  /** `ghostObjects` while ghost code runs, and otherwise undefined. */
  ghosts: Set<Term> | undefined;
  /**
   * For an `inplace` clause: an arbitrary object, whose references are counted. What holds of it holds of every object.
   */
  tracked: Term | undefined;

  /** Cuts `writes` and `seen` to these lengths, and drops the `holders` that have a symbol newer than `serial`. */
  truncate(writes: number, seen: number, serial: number): void {
    this.writes.length = writes;
    this.seen.length = seen;
    for (const holder of this.holders) if (holder.newest > serial) this.holders.delete(holder);
  }
}
