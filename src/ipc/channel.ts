import type { Socket } from 'node:net';
import { clearTimeout, setTimeout } from 'node:timers';
import { LIMITS, PROTOCOL } from '../model/messages.js';

// A frame is the magic, one byte of protocol version, four of length, and that much JSON. The header never changes,
// so that any two releases can tell that they differ.
const MAGIC = 'MLT';
const HEADER_BYTES = 8;

export type ChannelFault = 'closed' | 'timeout' | 'garbage' | 'too-large' | 'other-protocol';

export class ChannelError extends Error {
  constructor(readonly fault: ChannelFault) {
    super(fault);
  }
}

export function encode(message: object): Buffer {
  const text = JSON.stringify(message);
  const length = Buffer.byteLength(text);
  if (length > LIMITS.messageBytes) throw new ChannelError('too-large');
  const frame = Buffer.allocUnsafe(HEADER_BYTES + length);
  frame.write(MAGIC);
  frame.writeUInt8(PROTOCOL, 3);
  frame.writeUInt32BE(length, 4);
  frame.write(text, HEADER_BYTES);
  return frame;
}

function decode(body: Buffer): { type: string } {
  try {
    const message = JSON.parse(body.toString());
    if (typeof message.type === 'string') return message;
  } catch {
    // Reported below, like any other text that is not a message.
  }
  throw new ChannelError('garbage');
}

/** One end of a control connection. It never holds more than one message's worth of unread input. */
export class Channel<In extends { type: string }, Out extends { type: string }> {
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

  /** The time covers the whole message, so trickling it does not buy more. */
  async receive(withinMs: number): Promise<In> {
    const timer = setTimeout(() => this.#fail('timeout'), withinMs).unref();
    try {
      for (;;) {
        const body = this.#takeFrame();
        if (body) return decode(body) as In;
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

  #takeFrame(): Buffer | undefined {
    if (this.#size < HEADER_BYTES) return undefined;
    const header = Buffer.concat(this.#chunks.slice(0, HEADER_BYTES), HEADER_BYTES);
    if (header.toString('latin1', 0, 3) !== MAGIC) throw new ChannelError('garbage');
    if (header[3] !== PROTOCOL) throw new ChannelError('other-protocol');
    const end = HEADER_BYTES + header.readUInt32BE(4);
    if (end > HEADER_BYTES + this.maxBytes) throw new ChannelError('too-large');
    if (this.#size < end) return undefined;
    const all = Buffer.concat(this.#chunks);
    this.#chunks = end < all.length ? [all.subarray(end)] : [];
    this.#size -= end;
    return all.subarray(HEADER_BYTES, end);
  }
}
