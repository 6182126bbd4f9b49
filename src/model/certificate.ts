// What a package carries for its proofs. None of it is believed: it only spares the host a search.

/** Turns a file's emitted JavaScript into what the verifier reads: the same code, with its types and clauses. */
export interface ContractBinding {
  /** The SHA-256 of the JavaScript. */
  script: string;
  edits: [start: number, end: number, text: string][];
}

export interface Hints {
  /** For each loop, the guesses that have turned out to be invariants. */
  invariants: Record<string, string[]>;
  /** For each recursive function, the guesses that have turned out to get smaller. */
  measures: Record<string, string[]>;
  /** For each linear program of allocation, a solution: a common denominator, and then each numerator. */
  coefficients: Record<string, string[]>;
}

export interface Certificate extends Hints {
  /** The release that made it. The hints of another are of no use. */
  verifier: string;
  bindings: Record<string, ContractBinding>;
  /** What the producer has tried to prove, so that a policy can waive one. */
  obligations: { name: string; file: string; hash: string }[];
}

/** The bytes that a converter allocates for one object or variable, at most. */
export interface MemoryBound {
  migration: string;
  /** As the migration names it. */
  target: string;
  constant: number;
  /** So many more for each unit of the size of a field, or of the value itself. */
  rates: { field?: string; bytes: number }[];
}
