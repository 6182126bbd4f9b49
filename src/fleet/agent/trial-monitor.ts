// Watches a program's health while an update package is on trial: committed, but with its rollout not yet done.
import type { Finding } from '../../model/findings/finding.js';
import type { Turn } from '../broker/records.js';
import { fleetFinding } from '../findings.js';
import { HEALTH_INTERVAL_MS } from '../health.js';
import type { ManagedProgram, ProgramStatus } from './managed-program.js';
import type { MemberState, Trial } from './member-state.js';
import { Gauge } from './soak.js';

const IDLE_MS = 5000;

/** A change to the member's progress in a rollout. A change to `failed` must come with findings that say why. */
type TurnChange = Partial<Turn> & ({ step: 'failed'; findings: Finding[] } | { step: Exclude<Turn['step'], 'failed'> });

function crashOf(trial: Trial, { processes }: ProgramStatus): Finding | undefined {
  if (trial.processes.every((each) => processes.includes(each))) return undefined;
  return fleetFinding('member-lost', 'a process of the program has ended since the update');
}

export class TrialMonitor {
  readonly #gauge = new Gauge();

  constructor(
    private readonly program: ManagedProgram,
    private readonly memberState: MemberState,
    private readonly log: (text: string) => void,
  ) {}

  record(trial: Trial, change: TurnChange): void {
    this.memberState.trial = { ...trial, turn: { ...trial.turn, ...change } };
    if (change.step === 'failed') this.log(`the update has failed here: ${change.findings[0]?.message}`);
  }

  /**
   * Begins the soak, the time for which the program is watched. It counts from the next `watch`, and is compared with
   * samples from before any trial.
   */
  begin(trial: Trial, change: Partial<Turn>): void {
    this.#gauge.restart();
    this.record(trial, { ...change, step: 'soaking' });
  }

  /**
   * Judges the trial, if there is one. `running` is the id of the update package that the program runs. Resolves to the
   * milliseconds until the next call is due.
   */
  async watch(seen: ProgramStatus, running: string | undefined): Promise<number> {
    const { trial } = this.memberState;
    if (!trial || trial.mandate.package !== running) {
      if (trial && ['soaking', 'passed'].includes(trial.turn.step))
        this.record(trial, {
          step: 'failed',
          findings: [crashOf(trial, seen) ?? fleetFinding('cancelled', 'it has left the package')],
        });
      if (seen.answer) this.#gauge.note(seen.answer.sample);
      return IDLE_MS;
    }
    if (trial.turn.step === 'failed') return IDLE_MS;
    const { fault, leftMs } = await this.#judge(trial, seen);
    const step = leftMs > 0 ? 'soaking' : 'passed';
    if (fault) this.record(trial, { step: 'failed', findings: [fault] });
    else if (step !== trial.turn.step) this.record({ ...trial, hasPassed: trial.hasPassed || leftMs <= 0 }, { step });
    return leftMs > 0 ? Math.min(leftMs, HEALTH_INTERVAL_MS) : HEALTH_INTERVAL_MS;
  }

  async #judge(trial: Trial, seen: ProgramStatus): Promise<{ fault?: Finding; leftMs: number }> {
    const { answer } = seen;
    const crash = crashOf(trial, seen);
    if (crash) return { fault: crash, leftMs: 0 };
    if (!answer) return { fault: fleetFinding('delay-rose', 'the program has stopped answering'), leftMs: 0 };
    const { fault, leftMs } = this.#gauge.judge(answer.sample, trial.soak);
    return { fault: fault ?? (await this.program.checkHealth()), leftMs };
  }
}
