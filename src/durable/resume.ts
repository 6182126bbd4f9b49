// Restores a program's last checkpoint as it starts.
import { join } from 'node:path';
import { continueClock } from '../handover/clock.js';
import type { DurableHost } from '../handover/host.js';
import { backgroundTest, Readiness } from '../handover/readiness.js';
import { PausedStart } from '../handover/start-paused.js';
import { WireError } from '../ipc/blocking-wire.js';
import type { FromStateWriter, StateProblem } from '../model/durable.js';
import { type FindingPolicy, refuses } from '../model/findings/finding.js';
import type { Program } from '../model/program.js';
import { registry } from '../runtime/core/modules.js';
import { type ByteSource, UnreadableSnapshot } from '../snapshot/format.js';
import { Restore, type Restored } from '../snapshot/read/restore.js';
import { findingText, tell, problemText } from './print.js';
import { type StateWriterLink, startStateWriter } from './state-writer-link.js';

/** The restore stops waiting for start-up code that has made no progress for this long. */
const STUCK_MS = 10_000;
const NO_EXCUSES: FindingPolicy = { strict: false, accept: [] };

type OpenedState = Extract<FromStateWriter, { type: 'opened' }>;

export class Resumption {
  readonly stateWriter: StateWriterLink;
  opened: OpenedState | undefined;
  /** Reports why the file cannot be used, and ends the process. */
  onProblem: (problem: StateProblem) => never;
  readonly #host: DurableHost;

  constructor(host: DurableHost) {
    this.#host = host;
    this.stateWriter = startStateWriter(host.service.state.file, host.service.standbyMs !== undefined);
    this.onProblem = (problem) => this.#exit(problemText('error', problem));
  }

  #exit(text: string): never {
    tell(text);
    this.#host.thread.address.remove();
    return this.#host.launchInfo.exit(1);
  }

  #guarded<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      const { file } = this.#host.service.state;
      if (error instanceof WireError)
        return this.onProblem({
          code: 'internal-error',
          message: `moult's process for reading ${file} ${error.fault === 'timeout' ? 'does not answer' : 'has ended'}`,
          hint: 'the file has been left as it is; see any error above, and try again',
        });
      if (!(error instanceof UnreadableSnapshot)) throw error;
      return this.onProblem({
        code: error.isNewer ? 'newer-state' : 'damaged-state',
        message: `cannot read ${file}: ${error.message}`,
        hint: 'it has been left as it is',
      });
    }
  }

  /** Has the state writer lock and check the file, and plan the restore from the file's version to this one. */
  open(running?: Program): void {
    const { folders, record } = this.#host.thread;
    const answer = this.#guarded(() => {
      this.stateWriter.wire.send({
        type: 'open',
        dir: folders().dir,
        entry: join(folders().dir, record.entry),
        running,
      });
      return this.stateWriter.wire.receive();
    });
    if (answer.type === 'failed') this.onProblem(answer);
    this.opened = answer.type === 'opened' ? answer : undefined;
  }

  /** Calls `action` once start-up code has built what the data goes into. Until then the program serves nobody. */
  whenReady(isOffline: boolean, action: () => void): void {
    const { head, restore } = this.opened ?? {};
    const milestones = { ...(head?.milestones ?? { unfinished: {}, continuations: {}, timers: [] }), listeners: 0 };
    if (!restore) return action();
    continueClock(head?.milestones.timeOrigin);
    const pausedStart = new PausedStart([], backgroundTest(milestones, restore), isOffline);
    const readiness = new Readiness(milestones, pausedStart, this.#host.thread.record.entry, false);
    const finish = (): void => {
      if (!registry.onEvaluated) return;
      registry.onEvaluated = undefined;
      pausedStart.ungate();
      tell(readiness.late().map(findingText).join(''));
      action();
      pausedStart.leave();
    };
    registry.onEvaluated = (module) => module.file.entry && !readiness.awaited() && finish();
    void readiness
      .settled(
        () => {},
        STUCK_MS,
        () => !registry.onEvaluated,
      )
      .then(finish);
  }

  restore(policy: FindingPolicy, dryRun: boolean, source: ByteSource = this.stateWriter.wire): Restored {
    const { restore, findings: planned = [] } = this.opened ?? {};
    if (!restore || planned.some((finding) => refuses(finding, policy)))
      return { isRefused: this.opened !== undefined, findings: planned };
    const { isRefused, findings } = this.#guarded(() => new Restore(restore, policy, dryRun).from(source, 'restart'));
    return { isRefused, findings: [...planned, ...findings] };
  }

  restoreOrExit(): void {
    const { isRefused, findings } = this.restore(NO_EXCUSES, false);
    tell(
      findings
        .filter(({ severity }) => severity !== 'note')
        .map(findingText)
        .join(''),
    );
    const { file } = this.#host.service.state;
    const hint = `it has been left as it is; write a migration, or override a finding with \`moult state migrate ${file} --accept CODE\``;
    if (isRefused) this.#exit(problemText('error', { message: `the data in ${file} does not fit this version`, hint }));
  }
}
