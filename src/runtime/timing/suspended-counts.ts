// Counts the suspended calls of each function by place. `instrument/emit/suspensions.ts` writes the calls.
import type { ScopeObject } from '../core/scope.js';
import { entryIn } from '../core/values.js';

/** Gives what the loop is to wait for in place of its own body. */
export type Diversion = (scope: ScopeObject | undefined, receiver: unknown) => unknown;

/** The calls of one version of one function. */
export class SuspendedCounts {
  /** How many calls are at each place. A commit takes place between turns, when every call is suspended. */
  readonly counts: number[];
  readonly hasLoops: boolean;
  diverted = false;
  /** By entry: the new bodies of its loops, and what stops a loop while an update waits. */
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

/** Only its call holds it. So a call that can never go on is told by its frame being collected. */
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

  /** Whether a new body has given its result, and no promise or generator to wait for. */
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
