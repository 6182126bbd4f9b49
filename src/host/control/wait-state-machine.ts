// The one state machine that takes an update or a rollback from its request to its end.
//
//   idle ── request ──► waiting ◄── reopen / hold ──► holding
//    ▲                     │  nothing is in the way      │
//    └──── committing ◄────┴─────────────────────────────┘     timeout and cancel lead from either back to idle
import type { Gate, Obstacle } from '../../model/plan-parts/timing.js';

export type WaitState = 'idle' | 'waiting' | 'holding' | 'committing';
export type WaitTimer = 'check' | 'hold' | 'reopen' | 'timeout';

export type WaitEnding<T> =
  | { kind: 'committed'; result: T }
  | { kind: 'failed'; error: unknown }
  | { kind: 'blocked' | 'cancelled'; obstacles: Obstacle[] };

export interface WaitOptions<T> {
  gate: Gate;
  timeoutMs: number;
  maxHoldMs: number;
  /** Applies the whole plan or none of it. That work is done synchronously, before the promise is returned. */
  commit(): Promise<T>;
  onWait(obstacles: Obstacle[]): void;
}

/** Calls `fire` after `ms`, unless the returned function is called first. */
export type ScheduleTimer = (timer: WaitTimer, ms: number, fire: () => void) => () => void;

const CHECK_MS = { holding: 1, waiting: 10 };
/**
 * New requests are first held for this share of `maxHoldMs`, and each later hold is twice as long. After a hold,
 * requests flow for twice its length.
 */
const FIRST_HOLD = 1 / 8;

export class WaitStateMachine<T> {
  state: WaitState = 'idle';
  readonly #schedule: ScheduleTimer;
  readonly #timers = new Map<WaitTimer, () => void>();
  #attempt!: WaitOptions<T>;
  #resolve!: (ending: WaitEnding<T>) => void;
  #obstacles: Obstacle[] = [];
  #holdMs = 0;

  constructor(schedule: ScheduleTimer) {
    this.#schedule = schedule;
  }

  request(attempt: WaitOptions<T>): Promise<WaitEnding<T>> {
    if (this.state !== 'idle') throw new Error('another update is under way');
    this.state = 'waiting';
    this.#attempt = attempt;
    this.#holdMs = attempt.maxHoldMs * FIRST_HOLD;
    const ending = new Promise<WaitEnding<T>>((resolve) => (this.#resolve = resolve));
    this.#set('timeout', attempt.timeoutMs);
    // A timer fires with no other code on the stack or in the microtask queue.
    this.#set('hold', 0);
    return ending;
  }

  /** Once the commit has begun, it is too late. */
  cancel(): void {
    if (this.state === 'waiting' || this.state === 'holding')
      this.#end({ kind: 'cancelled', obstacles: this.#obstacles });
  }

  #set(timer: WaitTimer, ms: number): void {
    this.#timers.get(timer)?.();
    this.#timers.set(
      timer,
      this.#schedule(timer, ms, () => this.#fire(timer)),
    );
  }

  #fire(timer: WaitTimer): void {
    this.#timers.delete(timer);
    try {
      this.#advance(timer);
    } catch (error) {
      this.#end({ kind: 'failed', error });
    }
  }

  #advance(timer: WaitTimer): void {
    const obstacles = (this.#obstacles = this.#attempt.gate.obstacles(timer === 'timeout'));
    if (obstacles.length === 0) return this.#commit();
    if (timer === 'timeout' || obstacles.some(({ endless }) => endless))
      return this.#end({ kind: 'blocked', obstacles });
    // Holding new requests lets suspended calls end. It does not help a migration's condition, which may need requests
    // in order to come true.
    const isUseful = obstacles.every(({ kind }) => kind !== 'condition');
    if (this.state === 'holding' && (timer === 'reopen' || !isUseful)) this.#reopen();
    else if (timer === 'hold' && isUseful) this.#hold();
    else if (timer === 'hold') this.#set('hold', CHECK_MS.waiting);
    this.#set('check', this.state === 'holding' ? CHECK_MS.holding : CHECK_MS.waiting);
    this.#attempt.onWait(obstacles);
  }

  #hold(): void {
    this.state = 'holding';
    this.#attempt.gate.hold();
    this.#set('reopen', this.#holdMs);
  }

  #reopen(): void {
    this.state = 'waiting';
    this.#timers.get('reopen')?.();
    this.#timers.delete('reopen');
    this.#attempt.gate.release();
    this.#set('hold', this.#holdMs * 2);
    this.#holdMs = Math.min(this.#holdMs * 2, this.#attempt.maxHoldMs);
  }

  #commit(): void {
    this.#stopTimers();
    this.state = 'committing';
    this.#attempt.commit().then(
      (result) => this.#end({ kind: 'committed', result }),
      (error: unknown) => this.#end({ kind: 'failed', error }),
    );
  }

  #stopTimers(): void {
    for (const stop of this.#timers.values()) stop();
    this.#timers.clear();
  }

  #end(ending: WaitEnding<T>): void {
    this.#stopTimers();
    this.state = 'idle';
    this.#attempt.gate.release();
    this.#resolve(ending);
  }
}
