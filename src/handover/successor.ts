// The old process's handle on the new one during a handover. Any failure of the new process throws `HandoverAbandoned`.
import { cancellation } from '../host/control/obstacles.js';
import type { HandoverJob } from '../host/control/thread.js';
import { Wire, WireError } from '../ipc/blocking-wire.js';
import type { Finding } from '../model/findings/finding.js';
import type { NewProcessBrief, FromNewProcess, ToNewProcess } from '../model/handover.js';
import { DEFAULT_TIMEOUT_MS } from '../model/messages.js';
import { OWN_BUILD } from '../store/own-folder.js';
import { HandoverAbandoned } from './drain.js';
import type { LaunchInfo } from './host.js';
import type { WireEnd } from './program-process.js';

type SuccessorMessage<Type> = Extract<FromNewProcess, { type: Type }>;

export function failure(entry: string, message: string, hint: string): HandoverAbandoned {
  return new HandoverAbandoned([{ code: 'handover-failed', severity: 'error', file: entry, line: 1, message, hint }]);
}

export class Successor {
  readonly pid: number;
  readonly #end: WireEnd;
  readonly #wire: Wire<FromNewProcess, ToNewProcess>;
  readonly #job: HandoverJob;
  readonly #entry: string;

  constructor(end: WireEnd, job: HandoverJob, entry: string) {
    this.pid = end.pid;
    this.#end = end;
    this.#job = job;
    this.#entry = entry;
    this.#wire = new Wire(end.handle.fd);
  }

  #otherBuild(): HandoverAbandoned {
    return failure(this.#entry, 'the new process runs under another build of moult', 'restart the program');
  }

  #explain(error: unknown, when: string): unknown {
    if (!(error instanceof WireError)) return error;
    if (error.fault === 'other-build') return this.#otherBuild();
    if (error.fault === 'closed')
      return failure(this.#entry, `the new process ended ${when}`, "the program's own output may say why");
    return failure(
      this.#entry,
      `the new process stopped answering ${when}`,
      'if it only needs more time, allow that with `--max-hold MS`',
    );
  }

  #expect<Type extends FromNewProcess['type']>(type: Type, message: FromNewProcess): SuccessorMessage<Type> {
    if (message.type === type) return message as SuccessorMessage<Type>;
    throw message.type === 'failed' ? new HandoverAbandoned(message.findings) : new WireError('closed');
  }

  /** `meanwhile` runs while the process starts. */
  async ready(brief: NewProcessBrief, meanwhile: () => Promise<void>): Promise<SuccessorMessage<'ready'>> {
    const { timeout = DEFAULT_TIMEOUT_MS } = this.#job.policy;
    const deadline = performance.now() + timeout;
    let [awaited] = failure(
      this.#entry,
      'the new process has not got ready',
      'correct it, or wait longer with `--timeout MS`',
    ).findings;
    const check = (): void => {
      if (this.#job.client.isInterrupted) throw new HandoverAbandoned([cancellation(this.#entry)]);
      if (performance.now() > deadline)
        throw new HandoverAbandoned([{ ...awaited, message: `after ${timeout} ms, ${awaited.message}` }]);
    };
    try {
      if (this.#expect('hello', await this.#wire.next(check)).build !== OWN_BUILD) throw this.#otherBuild();
      this.#wire.patienceMs = timeout;
      this.#wire.send(brief);
      await meanwhile();
      for (;;) {
        const message = await this.#wire.next(check);
        if (message.type !== 'starting') return this.#expect('ready', message);
        awaited = message.awaited;
      }
    } catch (error) {
      throw this.#explain(error, 'before it was ready');
    }
  }

  /** Blocks until the new process has the state, so that the program cannot write to it meanwhile. */
  restore(parts: Uint8Array[], patienceMs: number): Finding[] {
    try {
      const started = performance.now();
      this.#wire.patienceMs = patienceMs;
      this.#send({ type: 'state' }, parts);
      this.#wire.patienceMs += (performance.now() - started) * 10;
      const { isRefused, findings } = this.#expect('restored', this.#wire.receive());
      if (isRefused) throw new HandoverAbandoned(findings);
      return findings;
    } catch (error) {
      throw this.#explain(error, 'while it took over the state');
    }
  }

  /**
   * Ignores a closed wire, because the new process may have sent its reason before it ended, and `receive` will find
   * that.
   */
  #send(message: ToNewProcess, parts?: Uint8Array[]): void {
    try {
      this.#wire.send(message, parts);
    } catch (error) {
      if (!(error instanceof WireError) || error.fault !== 'closed') throw error;
    }
  }

  /**
   * The new process answers before it runs any of the program. So if no answer comes, the old process can safely go on.
   */
  go(message: Extract<ToNewProcess, { type: 'go' }>): void {
    try {
      this.#send(message);
      this.#expect('serving', this.#wire.receive());
    } catch (error) {
      throw this.#explain(error, 'at the switch');
    }
  }

  kill({ kill }: LaunchInfo): void {
    try {
      kill(this.pid, 'SIGKILL');
    } catch {
      // It has ended by itself.
    }
  }

  close(): void {
    this.#end.close();
  }
}
