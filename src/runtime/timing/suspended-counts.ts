// Counts the calls of each function that are suspended at each `await` or `yield`. `instrument/emit/suspensions.ts`
// emits the calls.
import type { ScopeObject } from '../core/scope.js';
import { entryIn } from '../core/values.js';

/** Runs in place of a loop's body, and returns what the loop is to wait for. */
export type Diversion = (scope: ScopeObject | undefined, receiver: unknown) => unknown;

/** The calls of one version of one function. */
export class SuspendedCounts {
  /**
   * How many calls are at each `await` or `yield`. A commit takes place between turns, when every call is suspended.
   */
  readonly counts: number[];
  readonly hasLoops: boolean;
  diverted = false;
  /** By `LoopPlan.entry`: each loop's new body, and in `parking`, what pauses the loop while an update waits. */
  bodies = new Map<number, Diversion>();
  parking: Map<number, Diversion> | undefined;

  constructor(points: number, hasLoops: boolean) {
    this.counts = Array.from({ length: points + 1 }, () => 0);
    this.hasLoops = hasLoops;
  }

  get isLive(): boolean {
    return this.counts.some((count, point) => point > 0 && count > 0);
  }
}

/**
 * The state of one call. Only that call refers to it, so a call that can never resume has its frame garbage-collected.
 */
export class SuspendedFrame {
  declare readonly track: SuspendedCounts;
  declare point: number;

  constructor(track: SuspendedCounts) {
    this.track = track;
    this.point = 0;
  }

  at<T>(point: number, value: T): T {
    const { counts } = this.track;
    if (this.point !== 0) counts[this.point] -= 1;
    counts[(this.point = point)] += 1;
    return value;
  }

  end(): void {
    if (this.point !== 0) this.track.counts[this.point] -= 1;
    this.point = 0;
  }

  /** Whether a new loop body has returned its final result, as opposed to a promise or a generator to wait for. */
  isOver(result: unknown): boolean {
    return typeof result === 'symbol' || Array.isArray(result);
  }

  divert(entry: number, scope: ScopeObject | undefined, receiver: unknown): unknown {
    const { parking, bodies } = this.track;
    return (parking?.get(entry) ?? bodies.get(entry))?.(scope, receiver);
  }
}

const jumps = new Map<string, symbol>();

/** The token for a `break` or `continue`. The empty one says that the loop is to run its own body. */
export function jump(statement: string): symbol {
  return entryIn(jumps, statement, () => Symbol(statement));
}
