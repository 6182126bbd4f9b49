// The part of a plan that says when it is safe to commit, and what becomes of suspended calls.
import type { Place } from '../findings/finding.js';
import type { Piece } from '../plan.js';
import type { ModuleFile } from '../program.js';

/** Functions that have been replaced, and still have suspended calls. */
export interface Outdated {
  module: string;
  /** An index into the module's units. */
  unit: number;
  file: ModuleFile;
  /** The ids of that version's sites and steps. Absent for the version that the module was loaded with. */
  ids?: number[];
  sites: number[];
}

/** Why a call that is suspended at some place blocks the update. */
export interface Hazard {
  place: Place;
  reason: string;
  /** The call is in a loop that never ends, and that cannot take its new body. */
  endless?: boolean;
}

/** Lets a suspended loop continue with new code. */
export interface LoopPlan {
  /**
   * Where the new code takes over: `2 * index` at the start of the loop's body, `2 * index + 1` after its first
   * `await`.
   */
  entry: number;
  piece?: Piece;
  /** Whether the loop pauses there while the update waits, because the rest of its body would block the update. */
  parks?: boolean;
}

/** What an update means for the suspended calls of one function. */
export interface CallPlan {
  module: string;
  site: number;
  /** Set if the function is of an outdated version (see `Outdated.unit`), and not of the running one. */
  unit?: number;
  title: string;
  isGenerator: boolean;
  /** By the number of the `await` or `yield` at which a call is suspended, counting from 1. */
  hazards: Record<number, Hazard>;
  loops: LoopPlan[];
  /** The names of the call shims that its calls go through. */
  adapted: string[];
}

/** A migration's `when`, as a script of its own. */
export interface Condition {
  name: string;
  place: Place;
  code: string;
}

/** An entry of a migration's `callShims`, and the function whose old callers go through it. */
export interface CallShimPlan {
  migration: number;
  key: string;
  module: string;
  site: number;
}

export interface TimingPlan {
  calls: CallPlan[];
  conditions: Condition[];
  callShims: CallShimPlan[];
}

/** Something that an update is waiting for. */
export interface Obstacle extends Hazard {
  kind: 'call' | 'section' | 'condition';
  title: string;
  count: number;
  /** Set if the only obstacle is that other workers of the program are not at a safe moment yet. */
  peers?: boolean;
}

/** The runtime's controls for the wait before one commit. */
export interface Gate {
  /** With `isLast`, it also searches the heap, to rule out calls that can never resume. */
  obstacles(isLast: boolean): Obstacle[];
  /** Holds back new requests, and loops between two iterations. */
  hold(): void;
  release(): void;
}
