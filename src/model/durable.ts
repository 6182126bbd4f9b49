// What a checkpoint says of itself, and what a program and its scribe say to each other.
import type { Finding } from './findings/finding.js';
import type { Milestones } from './handover.js';
import type { Program } from './program.js';
import type { RestorePlan } from './restore.js';

/** It is stored. docs/durable-state.md has the format. */
export interface Head {
  name: string;
  node: string;
  /** The program's own arguments. */
  args: string[];
  program: Program;
  milestones: Milestones;
}

export type Fault = 'no-state' | 'damaged-state' | 'newer-state' | 'state-in-use' | 'not-written' | 'internal-error';

export interface Trouble {
  code: Fault;
  message: string;
  hint: string;
}

export class StateError extends Error implements Trouble {
  constructor(
    readonly code: Fault,
    message: string,
    readonly hint: string,
  ) {
    super(message);
  }
}

export type ToScribe =
  /** `running` are the files that the process has been given, which the disk may no longer have. */
  | { type: 'open'; dir: string; entry: string; running?: Program }
  /** That many bytes follow. Unless it `isAskedFor`, a checkpoint that is the same as the last is not written. */
  | { type: 'save'; head: Head; bytes: number; isAskedFor: boolean };

export type FromScribe =
  | { type: 'empty' }
  /** With a plan, the bytes of the snapshot follow. */
  | { type: 'opened'; head: Head; bytes: number; restore?: RestorePlan; findings: Finding[] }
  | { type: 'saved' }
  | ({ type: 'failed' } & Trouble);

export const SCRIBE_FD = 3;
