// Sends and receives frames over a socket, through the event loop. Commands use it to talk to a program.
import type { Socket } from 'node:net';
import { LIMITS } from '../model/messages.js';
import { bodyLength, decodeBody, encodeFrame, type FrameMessage, HEADER_BYTES } from './frame.js';

/** The longest delay that `setTimeout` takes. */
const FOREVER_MS = 2 ** 31 - 1;

export type ChannelFault = 'closed' | 'timeout' | 'garbage' | 'too-large' | 'other-protocol';

export class ChannelError extends Error {
  constructor(readonly fault: ChannelFault) {
    super(fault);
  }
}

/** The frame for a message. Throws if it is larger than any channel accepts. */
export function encode(message: object): Buffer {
  const frame = encodeFrame(message);
  if (frame.length > HEADER_BYTES + LIMITS.messageBytes) throw new ChannelError('too-large');
  return frame;
}

/** One end of a connection. It never holds more than `maxBytes` of unread input. */
export class Channel<In extends FrameMessage, Out extends FrameMessage> {
  #chunks: Buffer[] = [];
  #size = 0;
  #fault: ChannelFault | undefined;
  #wake: (() => void) | undefined;

  constructor(
    readonly socket: Socket,
    public maxBytes: number,
  ) {
    socket.on('data', (chunk: Buffer) => this.#store(chunk));
    socket.on('close', () => this.#fail('closed'));
    // 'close' follows every error.
    socket.on('error', () => {});
  }

  /** With `withinMs`, a peer that does not read is cut off: an unfinished write would keep the process alive. */
  send(message: Out, withinMs?: number): void {
    if (!this.socket.writable) return;
    const frame = encode(message);
    const timer = withinMs === undefined ? undefined : setTimeout(() => this.socket.destroy(), withinMs).unref();
    this.socket.write(frame, () => clearTimeout(timer));
  }

  /** Whether the peer has said anything more, or has gone. */
  get isInterrupted(): boolean {
    return this.#size > 0 || this.#fault !== undefined;
  }

  /** The time limit covers the whole message, so a peer gains nothing by sending it slowly. */
  async receive(withinMs = FOREVER_MS): Promise<In> {
    const timer = setTimeout(() => this.#fail('timeout'), withinMs).unref();
    try {
      for (;;) {
        const message = this.#takeMessage();
        if (message) return message;
        if (this.#fault) throw new ChannelError(this.#fault);
        await new Promise<void>((resolve) => (this.#wake = resolve));
      }
    } finally {
      clearTimeout(timer);
    }
  }

  #store(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#size += chunk.length;
    if (this.#size > HEADER_BYTES + this.maxBytes) {
      this.#fail('too-large');
      this.socket.destroy();
    }
    this.#wake?.();
  }

  #fail(fault: ChannelFault): void {
    this.#fault ??= fault;
    this.#wake?.();
  }

  #takeMessage(): In | undefined {
    if (this.#size < HEADER_BYTES) return undefined;
    const header = Buffer.concat(this.#chunks.slice(0, HEADER_BYTES), HEADER_BYTES);
    const length = bodyLength(header);
    if (typeof length === 'string') throw new ChannelError(length);
    const end = HEADER_BYTES + length;
    if (end > HEADER_BYTES + this.maxBytes) throw new ChannelError('too-large');
    if (this.#size < end) return undefined;
    const all = Buffer.concat(this.#chunks);
    this.#chunks = end < all.length ? [all.subarray(end)] : [];
    this.#size -= end;
    const message = decodeBody<In>(all.subarray(HEADER_BYTES, end));
    if (!message) throw new ChannelError('garbage');
    return message;
  }
}
