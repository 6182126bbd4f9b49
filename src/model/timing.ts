// The part of a plan that says when it is safe to commit, and what becomes of suspended calls.
import type { Place } from './findings/finding.js';
import type { Piece } from './plan.js';
import type { ModuleFile } from './program.js';

/** Functions that have been replaced, and still have suspended calls. */
export interface Outdated {
  module: string;
  /** An index into the module's units. */
  unit: number;
  file: ModuleFile;
  /** The ids of that version's parts, unless it is the one that the module was loaded with. */
  ids?: number[];
  sites: number[];
}

/** Why a call that is suspended at some place is in the update's way. */
export interface Hazard {
  place: Place;
  reason: string;
  /** The call is in a loop that never ends, and that cannot take its new body. */
  endless?: boolean;
}

/** Lets a suspended loop go on with new code. */
export interface LoopPlan {
  /** Twice the loop's index for the start of its body, and one more for the place after its first suspension. */
  entry: number;
  piece?: Piece;
  /** Whether it is to wait there while the update waits, because the rest of its body is in the way. */
  parks?: boolean;
}

export interface CallPlan {
  module: string;
  site: number;
  /** For an outdated version. Otherwise it is about the running one. */
  unit?: number;
  title: string;
  isGenerator: boolean;
  /** By the number of the place where the call is suspended. */
  hazards: Record<number, Hazard>;
  loops: LoopPlan[];
  /** The names of the adaptors that its calls go through. */
  adapted: string[];
}

/** A migration's `when`, as a script of its own. */
export interface Condition {
  name: string;
  place: Place;
  code: string;
}

export interface AdaptorPlan {
  migration: number;
  key: string;
  module: string;
  site: number;
}

export interface TimingPlan {
  calls: CallPlan[];
  conditions: Condition[];
  adaptors: AdaptorPlan[];
}

/** Something that an update is waiting for. */
export interface Obstacle extends Hazard {
  kind: 'call' | 'section' | 'condition';
  title: string;
  count: number;
  /** It is only that other workers of the program are not at a safe moment yet. */
  peers?: boolean;
}

/** What the runtime offers for the wait before one commit. */
export interface Gate {
  /** With `isLast`, it takes every trouble to rule out calls that can never go on. */
  obstacles(isLast: boolean): Obstacle[];
  /** Holds back new requests, and loops between two iterations. */
  hold(): void;
  release(): void;
}
