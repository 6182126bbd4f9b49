// `moult trace`: streams the calls that a running program and its workers make.
import { mistakeIn } from '../intercept/attach.js';
import { Channel, ChannelError } from '../ipc/channel.js';
import { type ControlReply, type ControlRequest, LIMITS } from '../model/messages.js';
import type { TracedCall } from '../model/plugin.js';
import { onAbort } from './caller.js';
import { FOREVER_MS } from './connection.js';
import { CommandError, usage } from './failure.js';
import { findProgram, otherWorkersOf, type ProgramHandle, type ProgramQuery } from './find.js';
import { dial } from './socket.js';

/** A call, with the process and the thread that made it. */
export type WorkerCall = TracedCall & { pid: number; thread?: number };

export interface TraceSettings extends ProgramQuery {
  duration?: number;
  showSecrets: boolean;
  /** `unmatched` are the patterns that match no function in any worker. */
  onAttached(name: string, unmatched: string[]): void;
  onCall(call: WorkerCall): void;
  /** The program drops calls rather than wait for a slow reader. */
  onDropped(calls: number): void;
}

const DEFAULT_CALLS = ['fs', 'net.connect', 'net.listen', 'http', 'fetch', 'child_process'];
/** How often to look for workers that have started. */
const POLL_MS = 500;

class TraceSession {
  readonly #channels = new Map<string, Channel<ControlReply, ControlRequest>>();
  unmatched: string[];
  #isOver = false;

  constructor(
    private readonly calls: string[],
    private readonly settings: TraceSettings,
  ) {
    this.unmatched = calls;
  }

  end = (): void => {
    this.#isOver = true;
    for (const { socket } of this.#channels.values()) socket.destroy();
  };

  /** Resolves when the worker or the session has ended. */
  async follow({ address, record: { pid, thread } }: ProgramHandle, onAttached: () => void): Promise<void> {
    if (this.#channels.has(address.id) || this.#isOver) return;
    const { showSecrets, answerTimeout, onCall, onDropped } = this.settings;
    const channel = new Channel<ControlReply, ControlRequest>(await dial(address), LIMITS.messageBytes);
    this.#channels.set(address.id, channel);
    channel.send({ type: 'trace', calls: this.calls, showSecrets });
    let dropped = 0;
    try {
      for (let isFirst = true; !this.#isOver; isFirst = false) {
        const reply = await channel.receive(isFirst ? answerTimeout : FOREVER_MS);
        if (reply.type !== 'calls')
          throw new CommandError('other-release', 'the program cannot be traced', 'use its release of moult');
        const { unmatched } = reply;
        if (unmatched) this.unmatched = this.unmatched.filter((each) => unmatched.includes(each));
        if (isFirst) onAttached();
        for (const call of reply.calls) if (!this.#isOver) onCall({ ...call, pid, thread });
        if (reply.dropped > dropped) onDropped(reply.dropped - dropped);
        dropped = reply.dropped;
      }
    } catch (error) {
      if (!(error instanceof ChannelError)) throw error;
      if (error.fault !== 'closed')
        throw new CommandError('no-answer', 'the program does not answer', 'its event loop may be blocked');
    } finally {
      channel.socket.destroy();
    }
  }

  /** Resolves once the worker is traced, or has turned out to be out of reach. */
  attach(worker: ProgramHandle): Promise<void> {
    return new Promise((resolve) => void this.follow(worker, resolve).then(resolve, () => resolve()));
  }
}

/** Resolves when the program ends, the duration is over, or the signal is aborted. */
export async function traceProgram(calls: string[], settings: TraceSettings): Promise<void> {
  const mistake = calls.map(mistakeIn).find(Boolean);
  if (mistake) throw usage(mistake);
  const program = await findProgram(settings);
  const session = new TraceSession(calls.length > 0 ? calls : DEFAULT_CALLS, settings);
  const attachWorkers = async (): Promise<unknown> =>
    Promise.all((await otherWorkersOf(program)).map((worker) => session.attach(worker)));
  const stopListening = onAbort(settings.signal, session.end);
  await attachWorkers();
  const timers = [setInterval(attachWorkers, POLL_MS), settings.duration && setTimeout(session.end, settings.duration)];
  try {
    await session.follow(program, () => settings.onAttached(program.record.name, session.unmatched));
  } finally {
    session.end();
    stopListening();
    for (const timer of timers) clearTimeout(timer);
  }
}
