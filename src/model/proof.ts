// What `moult verify` reports.
import type { Finding } from './finding.js';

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
}

export interface ProofReport {
  results: ProofResult[];
  findings: Finding[];
}

export interface ProofOptions {
  unroll: number;
  /** For each function. */
  timeout: number;
  cache: boolean;
  /** The folder to write each obligation to. */
  smt?: string;
}

/** Paths are absolute, and results name files from `dir` or `next`. */
export type ProofJob =
  | { kind: 'file'; dir: string; path: string }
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
