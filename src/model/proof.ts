// What `moult verify` reports.
import type { Hints, MemoryBound } from './certificate.js';
import type { Finding } from './findings/finding.js';

export type ProofVerdict = 'proved' | 'refuted' | 'bounded' | 'vacuous' | 'unknown' | 'unsupported';

export interface Counterexample {
  /** Each parameter, `this` and each module variable, as `util.inspect` shows it. */
  input: Record<string, string>;
  /** The lines that ran, in order. */
  path: number[];
  /** How the call ended, such as "returns 3". */
  outcome: string;
}

export interface ProofResult {
  /** `Class.method` for a method. */
  name: string;
  /** What is claimed: a contract, that a migration keeps invariants, that old and new agree, or a policy. */
  kind: 'contract' | 'converter' | 'pair' | 'policy';
  file: string;
  line: number;
  verdict: ProofVerdict;
  /** Unless it is proved: what fails or is outside the subset, and where. */
  problem?: { file: string; line: number; message: string };
  counterexample?: Counterexample;
  /** For `bounded`: how many iterations of each loop were checked. */
  bound?: number;
  /** The functions whose contracts the proof rests on. */
  assumes: string[];
  obligations: number;
  /** The inferred bound on the memory that the function allocates, such as "2 * names.length + 1". */
  allocates?: string;
  /** The function has no `//@` clause, and was checked against "changes nothing and throws nothing". */
  implicit?: true;
  /** For an update package: a hash of the claim and of all the code that it is about. */
  hash?: string;
  /** For a converter: how much it allocates at most. */
  needs?: MemoryBound[];
  /** Set for a converter whose files have no `//@` clause. A policy of `prove: 'contracts'` does not require it. */
  isBare?: boolean;
  /** Set if the claim is unproved for a reason other than the update, so that it does not refuse the update. */
  isLeftOut?: true;
}

export interface ProofReport {
  results: ProofResult[];
  findings: Finding[];
}

/** The results of a run of the prover, and what they have cost. */
export interface ProofRun extends ProofReport {
  leftOut: ProofResult[];
  hints: Hints;
  /** How many prover processes have run, one after another, and the most memory that one has used. */
  groups: number;
  peakBytes: number;
}

export interface ProofOptions {
  unroll: number;
  /** The milliseconds that each function may take. */
  timeout: number;
  cache: boolean;
  /** The folder to write each obligation to. */
  smt?: string;
  /** Set when an update package is installed. The prover then takes what the hints give, and runs none of the code. */
  hints?: Partial<Hints>;
  /** For all the proofs together. */
  budget?: { ms: number; bytes: number };
  /** How much a process may grow before a fresh one takes the next claims. */
  groupBytes?: number;
}

/** One piece of work for a prover process. Paths are absolute, and results name files relative to `dir` or `next`. */
export type ProofJob = Subjects & {
  /** Set for an update package: the emitted code is read, and the new version must keep all the old contracts. */
  isPackaged?: true;
};

type Subjects =
  /**
   * `others` are the other files being verified. `isSubclassOnly` means that this file has no clause of its own, but
   * its classes may inherit some.
   */
  | { kind: 'file'; dir: string; path: string; others?: string[]; isSubclassOnly?: boolean }
  | { kind: 'policies'; dir: string; paths: string[]; policy: string }
  /** `names` are the TypeScript files of the new version, and `migrations` those that are to run. */
  | {
      kind: 'update';
      old: string;
      next: string;
      names: string[];
      migrations: string[];
      oldNames?: Record<string, string>;
    };

export const DEFAULT_PROOF_OPTIONS: ProofOptions = { unroll: 3, timeout: 60_000, cache: true };
