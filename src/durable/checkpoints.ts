// Saves the program's data at intervals, when it is asked to, and as it ends.
import { setImmediate, setTimeout } from 'node:timers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { DurableHost } from '../handover/host.js';
import { aroundProcessEvents } from '../handover/process-events.js';
import { milestonesNow } from '../handover/readiness.js';
import { isInAtomic, suspendedCalls } from '../handover/work.js';
import { momentToPause } from '../host/control/pause.js';
import { WireError } from '../ipc/blocking-wire.js';
import type { Checkpoint } from '../model/report.js';
import { admission } from '../runtime/timing/admission.js';
import { capture, findAnchorsInSlices } from '../snapshot/write/capture.js';
import { asWarning } from './left-out.js';
import { findingText, tell, problemText } from './print.js';
import { type StateWriterLink, startStateWriter } from './state-writer-link.js';

/**
 * A checkpoint waits `QUIET_MS` for a moment when no call is halfway through its work, and up to `ATOMIC_MS` for
 * `atomic` work to end.
 */
const QUIET_MS = 250;
const ATOMIC_MS = 2000;
const ENDING: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP'];

/** Sends a snapshot to the state writer. The caller has to read the answer. */
export function sendCheckpoint(
  { thread, service, launchInfo }: DurableHost,
  { wire }: StateWriterLink,
  isAskedFor: boolean,
): Checkpoint {
  const started = performance.now();
  const { parts, manifest } = capture();
  const { dir, files, conditions, lookup, typed, migrated } = thread.describe();
  const program = { dir, files, conditions, lookup, typed, migrated };
  const head = {
    name: service.name,
    node: process.version,
    args: launchInfo.argv.slice(1),
    program,
    milestones: milestonesNow(),
  };
  const bytes = parts.reduce((sum, { length }) => sum + length, 0);
  wire.send({ type: 'save', head, bytes, isAskedFor }, parts);
  return {
    file: service.state.file,
    bytes,
    pauseMs: performance.now() - started,
    findings: manifest.findings.map(asWarning),
  };
}

class Checkpoints {
  readonly #host: DurableHost;
  #stateWriter: StateWriterLink | undefined;
  /** The wire to the state writer, while its answer to the last checkpoint has not been read. */
  #unanswered: StateWriterLink['wire'] | undefined;
  #isOver = false;
  #queue: Promise<unknown> = Promise.resolve();
  /** The warnings that have been printed, so that each is printed once. Keys of failed writes start with `!`. */
  readonly #told = new Set<string>();
  /**
   * The fewest calls that were suspended during the last wait. That many count as background work, and do not delay.
   */
  #background = 0;

  constructor(host: DurableHost, stateWriter: StateWriterLink | undefined) {
    this.#host = host;
    this.#stateWriter = stateWriter;
  }

  stop(): void {
    this.#isOver = true;
    this.#stateWriter?.close();
  }

  schedule(delayMs: number = this.#host.service.state.intervalMs): void {
    setTimeout(() => void this.save(false).then(() => this.#isOver || this.schedule()), delayMs).unref();
  }

  /** A string says why nothing was written. */
  save(isAskedFor: boolean): Promise<Checkpoint | string> {
    const saved = this.#queue
      .then(() => this.#saveWhenQuiet(isAskedFor))
      .catch((error: unknown) => this.#failed(error));
    return (this.#queue = saved);
  }

  async #saveWhenQuiet(isAskedFor: boolean): Promise<Checkpoint | string> {
    await findAnchorsInSlices();
    const isCalm = await this.#quietMoment(isAskedFor);
    if (this.#isOver) return 'the program has left this process';
    if (!isCalm)
      return this.#warn(
        'no checkpoint was written, because atomic work did not end',
        'let it end, or await `updatePoint()` in it',
      );
    let checkpoint!: Checkpoint;
    const work = async (): Promise<void> => void (checkpoint = this.#send(isAskedFor));
    await (this.#host.abilities.attend?.(work) ?? work());
    while (this.#unanswered && !this.#isOver && !this.#unanswered.hasNews) await sleep(3, undefined, { ref: false });
    return (!this.#isOver && this.#readAnswer()) || checkpoint;
  }

  async #quietMoment(ref: boolean): Promise<boolean> {
    const calls = (): number => suspendedCalls().reduce((sum, { count }) => sum + count, 0);
    await momentToPause(ref);
    const started = performance.now();
    let fewest = calls();
    for (
      ;
      (calls() > this.#background || isInAtomic()) && performance.now() - started < QUIET_MS;
      fewest = Math.min(fewest, calls())
    )
      await momentToPause(ref);
    this.#background = fewest;
    if (!isInAtomic() || admission.isClosed) return !isInAtomic();
    admission.close();
    while (isInAtomic() && performance.now() - started < ATOMIC_MS) await momentToPause();
    const isCalm = !isInAtomic();
    // The requests that were held must not start before the snapshot is taken.
    setImmediate(() => admission.open());
    return isCalm;
  }

  #send(isAskedFor: boolean): Checkpoint {
    this.#stateWriter ??= startStateWriter(this.#host.service.state.file);
    const checkpoint = sendCheckpoint(this.#host, this.#stateWriter, isAskedFor);
    this.#unanswered = this.#stateWriter.wire;
    for (const finding of checkpoint.findings.filter(({ severity }) => severity !== 'note'))
      this.#tellOnce(`${finding.file} ${finding.line}`, findingText(finding));
    return checkpoint;
  }

  /** Blocks until the state writer has answered, if an answer is due. Returns why the write failed, if it did. */
  #readAnswer(): string | undefined {
    if (!this.#unanswered) return undefined;
    const answer = this.#unanswered.receive();
    this.#unanswered = undefined;
    if (answer.type === 'failed') return this.#warn(answer.message, answer.hint);
    for (const key of this.#told) if (key.startsWith('!')) this.#told.delete(key);
    return undefined;
  }

  /** Drops the state writer. The next checkpoint starts a new one. */
  #failed(error: unknown): string {
    this.#stateWriter?.close();
    this.#stateWriter = undefined;
    this.#unanswered = undefined;
    const reason = error instanceof WireError ? 'the process that writes it has ended or stalled' : String(error);
    return this.#warn(
      `no checkpoint was written, because ${reason}`,
      'the file still has the last complete checkpoint',
    );
  }

  #warn(message: string, hint: string): string {
    this.#tellOnce(`!${message}`, problemText('warning', { message, hint }));
    return message;
  }

  #tellOnce(key: string, text: string): void {
    if (!this.#told.has(key)) tell(text);
    this.#told.add(key);
  }

  /** Blocks until a checkpoint is on disk. During `atomic` work it writes none, so the last consistent one stays. */
  saveNow(): void {
    // A second signal must not cut the write short. A service manager, a wrapper and the supervisor may each send one.
    const ignore = (): void => {};
    for (const signal of ENDING) process.on(signal, ignore);
    // The first signal may have killed a state writer that was still starting, so this tries twice.
    if (!this.#saveBlocking()) this.#saveBlocking();
    for (const signal of ENDING) process.off(signal, ignore);
  }

  /** Returns false if the state writer has ended or stalled. */
  #saveBlocking(): boolean {
    try {
      if (this.#isOver) return true;
      this.#readAnswer();
      if (isInAtomic()) {
        this.#warn(
          'no last checkpoint was written, because atomic work was under way',
          'let it end before the program does',
        );
        return true;
      }
      this.#send(false);
      this.#readAnswer();
      return true;
    } catch (error) {
      this.#failed(error);
      return !(error instanceof WireError);
    }
  }
}

/**
 * Saves, and then lets the signal do what it would have done. The listener removes itself first, because libraries
 * count a signal's listeners to decide whether to exit.
 */
function saveOnSignal(signal: NodeJS.Signals, checkpoints: Checkpoints, host: DurableHost): void {
  process.prependListener(signal, function save(): void {
    checkpoints.saveNow();
    process.off(signal, save);
    if (process.listenerCount(signal) === 0) host.launchInfo.kill(process.pid, signal);
    else setImmediate(() => saveOnSignal(signal, checkpoints, host)).unref();
  });
}

function saveOnExit(checkpoints: Checkpoints): void {
  let hasCrashed = false;
  aroundProcessEvents((event, emit) => {
    const isHandled = emit();
    // An error that nobody handles may have left the data half written.
    if (event === 'uncaughtException') hasCrashed = !isHandled;
    if (event === 'exit' && !hasCrashed) checkpoints.saveNow();
    return isHandled;
  });
}

export function keepDurable(host: DurableHost, stateWriter: StateWriterLink | undefined): void {
  const checkpoints = new Checkpoints(host, stateWriter);
  host.abilities.checkpoint = () => checkpoints.save(true);
  host.abilities.onUpdated = () => void checkpoints.save(false);
  host.onHandedOver = () => checkpoints.stop();
  saveOnExit(checkpoints);
  for (const signal of ENDING) saveOnSignal(signal, checkpoints, host);
  // After a handover the file still has the old version's checkpoint, so the first new one is written soon.
  checkpoints.schedule(stateWriter ? undefined : Math.min(500, host.service.state.intervalMs));
}
