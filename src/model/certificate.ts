// The data that an update package carries for its proofs. The host (the machine that installs it) trusts none of it,
// and uses it only to speed up its own proofs.

/** Turns a file's emitted JavaScript into what the verifier reads: the same code, with its types and clauses. */
export interface ContractBinding {
  /** The SHA-256 of the JavaScript. */
  script: string;
  edits: [start: number, end: number, text: string][];
}

/** What the prover had to search for. Checking these is much quicker than finding them. */
export interface Hints {
  /** For each loop, the guesses that have turned out to be invariants. */
  invariants: Record<string, string[]>;
  /** For each recursive function, the guesses that have turned out to get smaller. */
  measures: Record<string, string[]>;
  /** For each linear program that bounds an allocation, its solution: a common denominator, then each numerator. */
  coefficients: Record<string, string[]>;
}

export interface Certificate extends Hints {
  /** The release of moult that made the certificate. A host ignores the hints of any other release. */
  verifier: string;
  bindings: Record<string, ContractBinding>;
  /** The claims that `moult pack` has tried to prove. A host's policy can waive one by its hash. */
  obligations: { name: string; file: string; hash: string }[];
}

/** The bytes that a converter allocates for one object or variable, at most. */
export interface MemoryBound {
  migration: string;
  /** The class or variable, as the migration names it. */
  target: string;
  constant: number;
  /** Further bytes for each item or character of the old `field`, or of the old value itself if no field is named. */
  rates: { field?: string; bytes: number }[];
}
