// Numbers the opportunities (the moments at which an update could be made) in one process of a test run, and updates at
// those that the `RunScript` names.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { LiveThread } from '../host/control/thread.js';
import { internalError } from '../model/findings/finding.js';
import type { RunScript, UpdateMoment, WatchedCode } from '../model/rehearsal.js';
import { readWhole } from '../store/contents.js';
import { Activity } from './activity.js';
import type { Tell } from './events.js';
import { type SelfUpdateResult, SelfUpdater } from './self-update.js';

/** The files through which `ensureUpdated` and `operation` reach every process of the test run. */
export const ENSURE = 'ensure';
export const OPERATIONS = 'operations';

export class UpdateScheduler {
  /** Turns of the event loop since the last opportunity. */
  turns = 0;
  #index = 0;
  #state: 'waiting' | 'old' | 'new' | 'over' = 'waiting';
  #isDue = false;
  #wasDeferred = false;
  readonly #combinations = new Set<string | undefined>([undefined, '']);
  readonly #activity: Activity;
  readonly #updater: SelfUpdater;

  constructor(
    thread: LiveThread,
    private readonly script: RunScript,
    watched: WatchedCode,
    private readonly target: UpdateMoment | undefined,
    private readonly tell: Tell,
  ) {
    this.#activity = new Activity(watched);
    this.#updater = new SelfUpdater(thread, script);
  }

  #offer(opportunity: Omit<UpdateMoment, 'process'>): void {
    const { index = 0, operations } = this.target ?? {};
    const { isRoundTrip } = this.script;
    if (this.script.targets.length === 0)
      this.tell({ type: 'opportunity', ...opportunity, after: this.#activity.place, turns: this.turns });
    const isChosen =
      opportunity.operations === undefined
        ? isRoundTrip
          ? this.#index <= index
          : this.#index === index
        : opportunity.operations === operations;
    this.#isDue ||= isChosen;
    this.turns = 0;
  }

  #settle(attempt: SelfUpdateResult): boolean {
    if (attempt === 'blocked') this.#wasDeferred = true;
    else if (attempt.length > 0) this.tell({ type: 'refused', index: this.#index, findings: attempt });
    if (attempt !== 'blocked' && attempt.length > 0) this.#state = 'over';
    return attempt.length === 0;
  }

  /** Updates, and in a round trip rolls back again. With `isFinal` the update stays, even in a round trip. */
  #move(isFinal: boolean): void {
    if (this.#state === 'old' && this.#settle(this.#updater.update())) {
      this.tell({ type: 'updated', index: this.#index, wasDeferred: this.#wasDeferred });
      this.#state = 'new';
      this.#isDue = false;
    }
    if (this.#state === 'new' && isFinal) {
      this.tell({ type: 'ensured' });
      this.#state = 'over';
    } else if (this.#state === 'new' && this.script.isRoundTrip && this.#settle(this.#updater.rollBack()))
      this.#state = 'old';
    this.#activity.hasRun();
  }

  #look(): void {
    const { home } = this.script;
    const operations = readWhole(join(this.script.home, OPERATIONS));
    if (this.#state === 'waiting' && this.#activity.isReady()) {
      this.tell({ type: 'joined', pid: process.pid });
      this.#state = 'old';
    }
    if (this.#state === 'waiting' || this.#state === 'over') return;
    const isFinal = existsSync(join(home, ENSURE));
    this.turns += Number(this.#state === 'old');
    if (this.#state === 'old' && this.#activity.hasRun()) this.#offer({ index: ++this.#index });
    if (this.#state === 'old' && this.#combinations.size < this.#combinations.add(operations).size)
      this.#offer({ operations });
    if ((this.#isDue || isFinal || this.#state === 'new') && this.#activity.isReady()) this.#move(isFinal);
  }

  /** This runs in an async hook, where a throw would end the process with no explanation. */
  betweenTurns = (): void => {
    try {
      this.#look();
    } catch (error) {
      this.#settle([internalError('.', error)]);
    }
  };
}
