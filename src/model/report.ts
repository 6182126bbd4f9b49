// The result of an update, as `--json` prints it and `moult/api` returns it, and the result of one commit inside it.
import type { PassExplanation } from './explanation.js';
import type { Finding, FindingPolicy } from './findings/finding.js';
import type { Guarantee, Tally } from './package.js';
import type { ProofResult } from './proof.js';

export type Outcome = 'applied' | 'unchanged' | 'refused';

export type Strategy = 'in-place' | 'handover';

/** What a handover has done with the connections that were open. */
export interface Connections {
  moved: number;
  closed: number;
}

/** A program's data has been saved. The findings name values that were left out. */
export interface Checkpoint {
  file: string;
  bytes: number;
  pauseMs: number;
  findings: Finding[];
}

/** One difference between two versions. */
export interface Change {
  file: string;
  line?: number;
  kind: 'module' | 'function' | 'class' | 'statement' | 'field' | 'migration' | 'file';
  action: 'added' | 'changed' | 'removed' | 'moved';
  name: string;
}

/** The two texts of a file that differs. An added file has no `before`, and a removed file has no `after`. */
export interface ChangedSource {
  file: string;
  before?: string;
  after?: string;
}

/** The result of an update, a rollback or a plan. */
export interface Report {
  outcome: Outcome;
  strategy: Strategy;
  /** The version that runs now. A process starts at 1, and each update or rollback adds 1. */
  version: number;
  pauseMs: number;
  changes: Change[];
  findings: Finding[];
  /** For a handover: its connections, and the process that runs the program now. */
  connections?: Connections;
  pid?: number;
  /** With `--verify`. */
  proofs?: ProofResult[];
  /** For `plan --explain`: what each pass of the planner has decided. */
  passes?: PassExplanation[];
  /** For an update package: its id, what the host has checked, what its proofs have cost, and what was migrated. */
  package?: string;
  guarantees?: Guarantee[];
  checking?: { ms: number; groups: number; peakBytes: number };
  migration?: Tally;
  /** With `--shadow`: how many replies were compared. */
  shadow?: { compared: number };
  /** Set when nothing was changed, and `outcome` says what an update would do. */
  dryRun?: true;
}

export interface CommitOptions extends FindingPolicy {
  dryRun: boolean;
  /** For a rollback: the `memory` of the commit that it takes back. */
  undoes?: { memory: unknown };
  onLongPause?: (pauseMs: number) => void;
  /** Blocks until all other workers have passed the first pass (`fit`) or the last (`done`). False if one fails. */
  vote?: (stage: 'fit' | 'done') => boolean;
}

/** What the runtime says of one attempt to commit. */
export interface CommitResult {
  applied: boolean;
  pauseMs: number;
  findings: Finding[];
  migration?: Tally;
  /** What a rollback will need of the data. Only the runtime looks into it. */
  memory?: unknown;
}
