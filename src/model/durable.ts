// What a checkpoint says of itself, and what a program and its scribe say to each other.
import type { Finding } from './findings/finding.js';
import type { Milestones } from './handover.js';
import type { Program } from './program.js';
import type { RestorePlan } from './restore.js';

/** It is stored. docs/durable-state.md has the format. */
export interface CheckpointHead {
  name: string;
  node: string;
  /** The program's own arguments. */
  args: string[];
  program: Program;
  milestones: Milestones;
}

export type StateFault =
  | 'no-state'
  | 'damaged-state'
  | 'newer-state'
  | 'state-in-use'
  | 'not-written'
  | 'internal-error';

export interface StateProblem {
  code: StateFault;
  message: string;
  hint: string;
}

export class StateError extends Error implements StateProblem {
  constructor(
    readonly code: StateFault,
    message: string,
    readonly hint: string,
  ) {
    super(message);
  }
}

export type ToStateWriter =
  /** `running` are the files that the process has been given, which the disk may no longer have. */
  | { type: 'open'; dir: string; entry: string; running?: Program }
  /** That many bytes follow. Unless it `isAskedFor`, a checkpoint that is the same as the last is not written. */
  | { type: 'save'; head: CheckpointHead; bytes: number; isAskedFor: boolean };

export type FromStateWriter =
  | { type: 'empty' }
  /** With a plan, the bytes of the snapshot follow. */
  | { type: 'opened'; head: CheckpointHead; bytes: number; restore?: RestorePlan; findings: Finding[] }
  | { type: 'saved' }
  | ({ type: 'failed' } & StateProblem);
