// The header of a checkpoint, and the messages between a program and the helper process that writes its state file.
import type { Finding } from './findings/finding.js';
import type { Milestones } from './handover.js';
import type { Program } from './program.js';
import type { RestorePlan } from './restore.js';

/** Describes the program that wrote a checkpoint. This is a stored format: see docs/durable-state.md. */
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

/** Why a state file cannot be read or written. */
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
  /** `running` lists the files that the program was told to load, which the disk may no longer have. */
  | { type: 'open'; dir: string; entry: string; running?: Program }
  /** The snapshot follows, `bytes` long. A checkpoint that equals the last one is skipped, unless it `isAskedFor`. */
  | { type: 'save'; head: CheckpointHead; bytes: number; isAskedFor: boolean };

export type FromStateWriter =
  | { type: 'empty' }
  /** If `restore` is set, the bytes of the snapshot follow. */
  | { type: 'opened'; head: CheckpointHead; bytes: number; restore?: RestorePlan; findings: Finding[] }
  | { type: 'saved' }
  | ({ type: 'failed' } & StateProblem);
