// One thread's part in a two-phase commit. It waits for the other threads with its event loop running, and blocks only
// to vote.
import type { CommitRound } from '../../model/messages.js';
import type { Gate, Obstacle } from '../../model/plan-parts/timing.js';
import { TwoPhaseCommit, type CommitStage } from './two-phase-commit.js';

const POLL_MS = 0.25;
const NAP = new Int32Array(new SharedArrayBuffer(4));

export class CommitParticipant {
  /** This thread's own obstacles, as last seen. */
  obstacles: Obstacle[] = [];
  /** Set when the round was aborted although this thread voted yes. */
  isOutvoted = false;
  /** Set once this thread may have done something outside the process, so that the commit cannot be tried again. */
  hasGoneOutside = false;
  readonly #votes: TwoPhaseCommit;
  readonly round: CommitRound;
  readonly #me: string;
  #isReady = false;

  constructor(round: CommitRound, me: string) {
    this.#votes = new TwoPhaseCommit(round.id, round.members);
    this.round = round;
    this.#me = me;
  }

  /** A gate that opens only while every thread is at a safe moment. */
  gate(own: Gate | undefined): Gate {
    let isHolding = false;
    return {
      obstacles: (isLast) => this.#obstacles(own?.obstacles(isLast) ?? [], isHolding),
      hold: () => ((isHolding = true), own?.hold()),
      release: () => ((isHolding = false), own?.release()),
    };
  }

  #obstacles(own: Obstacle[], isHolding: boolean): Obstacle[] {
    this.obstacles = own;
    // A thread that had to hold requests to get here keeps holding them. One that had no calls in the way goes on
    // serving.
    const kind = isHolding ? 'call' : 'condition';
    const peers: Obstacle = { kind, title: '', reason: '', count: 1, place: { file: '', line: 1 }, peers: true };
    if (this.#votes.decision === 'abort') return [{ ...peers, endless: true }];
    this.#setReady(own.length === 0);
    return own.length > 0 || this.#votes.allAt('ready') ? own : [peers];
  }

  #setReady(isReady: boolean): void {
    if (isReady === this.#isReady) return;
    this.#isReady = isReady;
    if (isReady) this.#votes.mark(this.#me, 'ready');
    else this.#votes.unmark(this.#me, 'ready');
  }

  prepare(): void {
    this.#votes.mark(this.#me, 'preparing');
  }

  /** Votes yes, and blocks until it is known whether all threads do. Returns whether the commit goes on. */
  vote(stage: 'fit' | 'done'): boolean {
    const votes = this.#votes;
    votes.mark(this.#me, stage);
    const isUnanimous = this.#await(stage);
    const goesOn =
      isUnanimous && stage === 'fit'
        ? votes.decision !== 'abort'
        : votes.decide(isUnanimous ? 'commit' : 'abort') === 'commit';
    if (goesOn && stage === 'fit') this.hasGoneOutside = true;
    this.isOutvoted = !goesOn;
    return goesOn;
  }

  /** Call it however the round ends. It aborts the round, unless a decision has been made. */
  leave(): void {
    this.#votes.decide('abort');
  }

  /**
   * Blocks until all threads reach `stage`. It gives up sooner while some thread has not begun its commit, because the
   * suspended calls of that thread may be waiting for this one.
   */
  #await(stage: CommitStage): boolean {
    const votes = this.#votes;
    const started = performance.now();
    while (!votes.allAt(stage)) {
      const limit = votes.allAt('preparing') ? this.round.holdMs : this.round.patienceMs;
      if (votes.decision !== undefined || performance.now() - started > limit) return false;
      Atomics.wait(NAP, 0, 0, POLL_MS);
    }
    return true;
  }
}
