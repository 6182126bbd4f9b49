// The command's end of a program's control socket. Everything that can go wrong with it becomes a CommandError.
import { obstacleText } from '../host/control/obstacles.js';
import { Channel, ChannelError } from '../ipc/channel.js';
import type { ProgramInput } from '../model/plan-parts/inputs.js';
import {
  type ControlReply,
  type ControlRequest,
  LIMITS,
  type LiveStatus,
  type UpdateProgress,
} from '../model/messages.js';
import { type Caller, onAbort, type Progress } from './caller.js';
import { CommandError, messageOf } from './failure.js';
import { isOtherBuild, type ProgramHandle } from './find.js';
import { dial, nobodyListens } from './socket.js';

/** The reply that ends a request. */
export type FinalReply = Exclude<ControlReply, { type: 'progress' | 'dismissed' }>;

/** The longest delay that a timer takes. */
export const FOREVER_MS = 2 ** 31 - 1;
/** The wait for a program that has reported progress. It is at work, or is waiting until another command is done. */
const WORKING_MS = LIMITS.planningMs * LIMITS.attempts + LIMITS.silenceMs;

export function hasEnded({ code }: { code: string }): boolean {
  return code === 'no-program' || code === 'connection-lost';
}

function forCaller(progress: UpdateProgress): Progress {
  if (progress.phase !== 'waiting') return progress;
  const obstacles = progress.obstacles.map((each) => ({ ...each.place, message: obstacleText(each) }));
  return { phase: 'waiting', obstacles };
}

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
      const message = `cannot connect to ${who}: ${messageOf(error)}`;
      throw new CommandError('no-answer', message, 'nothing was changed; its event loop may be blocked');
    }
  }

  async ask(request: ControlRequest, onProgress?: Caller['onProgress']): Promise<FinalReply> {
    let limit = this.answerMs;
    try {
      this.channel.send(request);
      for (;;) {
        const reply = await this.channel.receive(limit);
        if (reply.type === 'dismissed') {
          throw new CommandError('dismissed', `${this.who} gave up: ${reply.reason}`, 'nothing was changed; try again');
        }
        if (reply.type !== 'progress') return reply;
        onProgress?.(forCaller(reply.progress));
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

/** Connects, sends one request, and disconnects. An abort disconnects without waiting for the reply. */
export async function askOnce(
  program: ProgramHandle,
  request: ControlRequest,
  answerMs: number,
  signal?: AbortSignal,
): Promise<FinalReply> {
  const connection = await ProgramConnection.open(program, answerMs);
  const stopListening = onAbort(signal, () => connection.close());
  try {
    return await connection.ask(request);
  } finally {
    stopListening();
    connection.close();
  }
}

/** With `settle`, the program finishes its lazy migrations first. */
export async function askStatus(
  program: ProgramHandle,
  answerMs: number,
  type: 'status' | 'settle' = 'status',
  signal?: AbortSignal,
): Promise<LiveStatus> {
  const answer = await askOnce(program, { type }, answerMs, signal);
  if (answer.type !== 'status') throw new Error(`the program answered "${type}" with "${answer.type}"`);
  return answer.status;
}

/** The files other than modules that the program has read. */
export async function askInputs(program: ProgramHandle, answerMs: number): Promise<ProgramInput[]> {
  const answer = await askOnce(program, { type: 'inputs' }, answerMs, undefined);
  if (answer.type !== 'inputs') throw new Error(`the program answered "inputs" with "${answer.type}"`);
  return answer.inputs;
}
