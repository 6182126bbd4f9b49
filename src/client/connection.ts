import { Channel, ChannelError } from '../ipc/channel.js';
import {
  LIMITS,
  type LiveStatus,
  type UpdateProgress,
  type ControlReply,
  type ControlRequest,
} from '../model/messages.js';
import { CommandError } from './failure.js';
import { dial, type ProgramHandle, isOtherBuild, nobodyListens } from './find.js';

export type FinalReply = Exclude<ControlReply, { type: 'progress' | 'dismissed' }>;

/** A program that has reported progress is at work, or is waiting out another command's turn. */
const WORKING_MS = LIMITS.planningMs * LIMITS.attempts + LIMITS.silenceMs;

export function hasEnded({ code }: { code: string }): boolean {
  return code === 'no-program' || code === 'connection-lost';
}

/** The command's end of the control channel. Everything that can go wrong with it becomes a Failure. */
export class ProgramConnection {
  private constructor(
    private readonly channel: Channel<ControlReply, ControlRequest>,
    private readonly who: string,
    private readonly answerMs: number,
  ) {}

  static async open({ address, record }: ProgramHandle, answerMs: number): Promise<ProgramConnection> {
    const who = `${record.name} (pid ${record.pid}${record.thread === undefined ? '' : `, thread ${record.thread}`})`;
    // The instances of one program may have been started before and after an upgrade of moult.
    if (isOtherBuild(record))
      throw new CommandError(
        'other-release',
        `${who} runs under another build of moult`,
        'nothing was changed; restart it',
      );
    try {
      return new ProgramConnection(new Channel(await dial(address), LIMITS.messageBytes), who, answerMs);
    } catch (error) {
      if (nobodyListens(error))
        throw new CommandError('no-program', `${who} has ended`, 'start it with `moult run ENTRY`');
      const message = `cannot connect to ${who}: ${(error as Error).message}`;
      throw new CommandError('no-answer', message, 'nothing was changed; its event loop may be blocked');
    }
  }

  async ask(request: ControlRequest, onProgress?: (progress: UpdateProgress) => void): Promise<FinalReply> {
    let limit = this.answerMs;
    try {
      this.channel.send(request);
      for (;;) {
        const reply = await this.channel.receive(limit);
        if (reply.type === 'dismissed') {
          throw new CommandError('dismissed', `${this.who} gave up: ${reply.reason}`, 'nothing was changed; try again');
        }
        if (reply.type !== 'progress') return reply;
        onProgress?.(reply.progress);
        limit = Math.max(WORKING_MS, this.answerMs);
      }
    } catch (error) {
      throw error instanceof ChannelError ? this.#explain(error, request, limit) : error;
    }
  }

  tell(request: ControlRequest): void {
    this.channel.send(request);
  }

  close(): void {
    this.channel.socket.destroy();
  }

  #explain({ fault }: ChannelError, request: ControlRequest, limit: number): CommandError {
    const state =
      request.type === 'commit' || request.type === 'handover'
        ? 'the update applies whole or not at all, and `moult status` will show which'
        : 'nothing was changed';
    switch (fault) {
      case 'timeout': {
        const hint = `its event loop may be blocked, and \`--answer-timeout MS\` waits longer; ${state}`;
        return new CommandError('no-answer', `${this.who} did not answer within ${limit / 1000} s`, hint);
      }
      case 'closed':
        return new CommandError('connection-lost', `${this.who} ended or closed the connection`, state);
      case 'too-large': {
        const message = `the update needs a message of more than ${LIMITS.messageBytes >> 20} MiB`;
        return new CommandError('too-large', message, 'nothing was changed; update in smaller steps');
      }
      case 'garbage':
      case 'other-protocol':
        return new CommandError('other-release', `${this.who} runs under another release of moult`, 'use that release');
    }
  }
}

/** With `settle`, the program finishes its lazy migrations first. */
export async function askStatus(
  found: ProgramHandle,
  answerMs: number,
  type: 'status' | 'settle' = 'status',
): Promise<LiveStatus> {
  const connection = await ProgramConnection.open(found, answerMs);
  try {
    const answer = await connection.ask({ type });
    if (answer.type !== 'status') throw new Error(`the program answered "${type}" with "${answer.type}"`);
    return answer.status;
  } finally {
    connection.close();
  }
}
