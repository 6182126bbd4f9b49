// What `moult verify` reports.
import type { Hints, MemoryBound } from './certificate.js';
import type { Finding } from './findings/finding.js';

export type ProofVerdict = 'proved' | 'refuted' | 'bounded' | 'vacuous' | 'unknown' | 'unsupported';

export interface Counterexample {
  /** Each parameter, `this` and each module variable, as `util.inspect` shows it. */
  input: Record<string, string>;
  /** The lines that ran, in order. */
  path: number[];
  /** What came of it, such as "returns 3". */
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
  /** The inferred bound on the cells that it makes, such as "2 * names.length + 1". */
  allocates?: string;
  /** It has no clause of its own, and was held to "changes nothing and throws nothing". */
  implicit?: true;
  /** For a package: names the claim and all the code that it is about. */
  hash?: string;
  needs?: MemoryBound[];
  /** It is about a migration of data that has no invariant. */
  isBare?: boolean;
  /** It is not proved, and the update is not to blame. */
  isLeftOut?: true;
}

export interface ProofReport {
  results: ProofResult[];
  findings: Finding[];
}

/** What the proving has found out, and what it has cost. */
export interface ProofRun extends ProofReport {
  leftOut: ProofResult[];
  hints: Hints;
  /** How many processes have taken turns, and the most memory that one has had. */
  groups: number;
  peakBytes: number;
}

export interface ProofOptions {
  unroll: number;
  /** For each function. */
  timeout: number;
  cache: boolean;
  /** The folder to write each obligation to. */
  smt?: string;
  /** Set on a host. It then searches for nothing that the hints give, and runs none of the code. */
  hints?: Partial<Hints>;
  /** For all the proofs together. */
  budget?: { ms: number; bytes: number };
  /** How much a process may grow before a fresh one takes the next claims. */
  groupBytes?: number;
}

/** Paths are absolute, and results name files from `dir` or `next`. */
export type ProofJob = Subjects & {
  /** For a package: the emitted code is read, and the old version's contracts bind the new one without exception. */
  isPackaged?: true;
};

type Subjects =
  /** `others` are named with it. A file that `isHeir` has no clause, but its classes may inherit some. */
  | { kind: 'file'; dir: string; path: string; others?: string[]; isHeir?: boolean }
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
