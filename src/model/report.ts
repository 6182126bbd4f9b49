import type { Finding } from './finding.js';

export type Outcome = 'applied' | 'unchanged' | 'refused';

/** One difference between two versions. */
export interface Change {
  file: string;
  line?: number;
  kind: 'module' | 'function' | 'class' | 'statement';
  action: 'added' | 'changed' | 'removed' | 'moved';
  name: string;
}

export interface Report {
  outcome: Outcome;
  strategy: 'in-place';
  /** The version that runs now. A process starts at 1, and each update or rollback adds 1. */
  version: number;
  pauseMs: number;
  changes: Change[];
  findings: Finding[];
  /** Set when nothing was changed, and `outcome` says what an update would do. */
  dryRun?: true;
}

/** What the runtime says of one attempt to commit. */
export interface CommitResult {
  applied: boolean;
  pauseMs: number;
  findings: Finding[];
}
