import { Channel, ChannelError } from '../ipc/channel.js';
import { LIMITS, type LiveStatus, type Progress, type Reply, type Request } from '../model/messages.js';
import { Failure } from './failure.js';
import { dial, type Found, isOtherBuild, nobodyListens } from './find.js';

export type Answer = Exclude<Reply, { type: 'progress' | 'dismissed' }>;

/** A program that has reported progress is at work, or is waiting out another command's turn. */
const WORKING_MS = LIMITS.planningMs * LIMITS.attempts + LIMITS.silenceMs;

export function hasEnded({ code }: { code: string }): boolean {
  return code === 'no-program' || code === 'connection-lost';
}

/** The command's end of the control channel. Everything that can go wrong with it becomes a Failure. */
export class Connection {
  private constructor(
    private readonly channel: Channel<Reply, Request>,
    private readonly who: string,
    private readonly answerMs: number,
  ) {}

  static async open({ address, record }: Found, answerMs: number): Promise<Connection> {
    const who = `${record.name} (pid ${record.pid}${record.thread === undefined ? '' : `, thread ${record.thread}`})`;
    // The instances of one program may have been started before and after an upgrade of moult.
    if (isOtherBuild(record))
      throw new Failure('other-release', `${who} runs under another build of moult`, 'nothing was changed; restart it');
    try {
      return new Connection(new Channel(await dial(address), LIMITS.messageBytes), who, answerMs);
    } catch (error) {
      if (nobodyListens(error)) throw new Failure('no-program', `${who} has ended`, 'start it with `moult run ENTRY`');
      const message = `cannot connect to ${who}: ${(error as Error).message}`;
      throw new Failure('no-answer', message, 'nothing was changed; its event loop may be blocked');
    }
  }

  async ask(request: Request, onProgress?: (progress: Progress) => void): Promise<Answer> {
    let limit = this.answerMs;
    try {
      this.channel.send(request);
      for (;;) {
        const reply = await this.channel.receive(limit);
        if (reply.type === 'dismissed') {
          throw new Failure('dismissed', `${this.who} gave up: ${reply.reason}`, 'nothing was changed; try again');
        }
        if (reply.type !== 'progress') return reply;
        onProgress?.(reply.progress);
        limit = Math.max(WORKING_MS, this.answerMs);
      }
    } catch (error) {
      throw error instanceof ChannelError ? this.#explain(error, request, limit) : error;
    }
  }

  tell(request: Request): void {
    this.channel.send(request);
  }

  close(): void {
    this.channel.socket.destroy();
  }

  #explain({ fault }: ChannelError, request: Request, limit: number): Failure {
    const state =
      request.type === 'commit' || request.type === 'handover'
        ? 'the update applies whole or not at all, and `moult status` will show which'
        : 'nothing was changed';
    switch (fault) {
      case 'timeout': {
        const hint = `its event loop may be blocked, and \`--answer-timeout MS\` waits longer; ${state}`;
        return new Failure('no-answer', `${this.who} did not answer within ${limit / 1000} s`, hint);
      }
      case 'closed':
        return new Failure('connection-lost', `${this.who} ended or closed the connection`, state);
      case 'too-large': {
        const message = `the update needs a message of more than ${LIMITS.messageBytes >> 20} MiB`;
        return new Failure('too-large', message, 'nothing was changed; update in smaller steps');
      }
      case 'garbage':
      case 'other-protocol':
        return new Failure('other-release', `${this.who} runs under another release of moult`, 'use that release');
    }
  }
}

/** With `settle`, the program finishes its lazy migrations first. */
export async function askStatus(
  found: Found,
  answerMs: number,
  type: 'status' | 'settle' = 'status',
): Promise<LiveStatus> {
  const connection = await Connection.open(found, answerMs);
  try {
    const answer = await connection.ask({ type });
    if (answer.type !== 'status') throw new Error(`the program answered "${type}" with "${answer.type}"`);
    return answer.status;
  } finally {
    connection.close();
  }
}
