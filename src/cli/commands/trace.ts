import { CommandError, usage } from '../../client/failure.js';
import { dial, findProgram, type ProgramHandle, membersOf } from '../../client/find.js';
import { Channel, ChannelError } from '../../ipc/channel.js';
import { mistakeIn } from '../../intercept/attach.js';
import { LIMITS, type ControlReply, type ControlRequest } from '../../model/messages.js';
import type { TracedCall } from '../../model/plugin.js';
import { count, duration, printable } from '../../base/text.js';
import { printLines } from '../print/print.js';

interface TraceFlags {
  name?: string;
  json?: boolean;
  answerTimeout: number;
  filter?: string;
  count?: number;
  duration?: number;
  showSecrets: boolean;
}

const USUAL = ['fs', 'net.connect', 'net.listen', 'http', 'fetch', 'child_process'];
const FOREVER_MS = 2 ** 31 - 1;
/** How often it looks for workers that have started. */
const LOOK_MS = 500;

function lineOf({ time, name, args, result, error, ms, version }: TracedCall, who: string): string {
  const ending = error === undefined ? `= ${result}` : `threw ${error}`;
  return `${new Date(time).toISOString().slice(11, 23)} ${who} v${version} ${name}(${args.join(', ')}) ${ending} (${duration(ms)})`;
}

const strayLine = (pattern: string): string =>
  `warning: no loaded function matches \`${printable(pattern)}\`; give its path in the project, as in src/cart.ts#Cart.total`;

class Tracing {
  readonly #channels = new Map<string, Channel<ControlReply, ControlRequest>>();
  /** The functions that no member has. */
  unmatched: string[];
  #left: number;
  #isOver = false;

  constructor(
    private readonly calls: string[],
    private readonly options: TraceFlags,
  ) {
    this.unmatched = calls;
    this.#left = options.count ?? Infinity;
  }

  end = (): void => {
    this.#isOver = true;
    for (const { socket } of this.#channels.values()) socket.destroy();
  };

  #print(call: TracedCall, { record: { pid, thread } }: ProgramHandle): void {
    const line = lineOf(call, thread === undefined ? String(pid) : `${pid}.${thread}`);
    if (this.#isOver || !line.includes(this.options.filter ?? '')) return;
    printLines([this.options.json ? JSON.stringify({ ...call, pid, thread }) : printable(line)]);
    if ((this.#left -= 1) <= 0) this.end();
  }

  /** Resolves when the member or the tracing has ended. */
  async follow(member: ProgramHandle, onAttached?: () => void): Promise<void> {
    if (this.#channels.has(member.address.id) || this.#isOver) return;
    const channel = new Channel<ControlReply, ControlRequest>(await dial(member.address), LIMITS.messageBytes);
    this.#channels.set(member.address.id, channel);
    channel.send({ type: 'trace', calls: this.calls, showSecrets: this.options.showSecrets });
    let lost = 0;
    let limit = this.options.answerTimeout;
    try {
      for (; !this.#isOver; limit = FOREVER_MS) {
        const reply = await channel.receive(limit);
        if (reply.type !== 'calls')
          throw new CommandError('other-release', 'the program cannot be traced', 'use its release of moult');
        if (reply.unmatched) this.unmatched = this.unmatched.filter((each) => reply.unmatched!.includes(each));
        if (limit !== FOREVER_MS) onAttached?.();
        for (const call of reply.calls) this.#print(call, member);
        if (reply.dropped > lost)
          printLines([`${count(reply.dropped - lost, 'call')} left out, to spare the program`], process.stderr);
        lost = reply.dropped;
      }
    } catch (error) {
      if (!(error instanceof ChannelError)) throw error;
      if (error.fault !== 'closed')
        throw new CommandError('no-answer', 'the program does not answer', 'its event loop may be blocked');
    } finally {
      channel.socket.destroy();
    }
  }
}

/** `moult trace` */
export async function trace(given: string[], options: TraceFlags): Promise<void> {
  const mistake = given.map(mistakeIn).find(Boolean);
  if (mistake) throw usage(mistake);
  const found = await findProgram(options.name);
  const tracing = new Tracing(given.length > 0 ? given : USUAL, options);
  const attachAll = async (): Promise<unknown> => {
    const others = (await membersOf(found)).filter((member) => member !== found);
    return Promise.all(
      others.map(
        (member) => new Promise<void>((resolve) => tracing.follow(member, resolve).then(resolve, () => resolve())),
      ),
    );
  };
  await attachAll();
  const timers = [setInterval(attachAll, LOOK_MS), options.duration && setTimeout(tracing.end, options.duration)];
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, tracing.end);
  process.stdout.once('error', tracing.end);
  try {
    await tracing.follow(found, () =>
      printLines(
        [...tracing.unmatched.map(strayLine), `tracing ${printable(found.record.name)}; Ctrl-C detaches`],
        process.stderr,
      ),
    );
  } finally {
    tracing.end();
    for (const timer of timers) clearTimeout(timer);
  }
}
