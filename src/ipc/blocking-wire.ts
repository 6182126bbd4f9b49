// Sends and receives frames over a socket without the event loop, so that none of the program's code runs in between.
import { readSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FromNewProcess, ToNewProcess } from '../model/handover.js';
import { bodyLength, decodeBody, encodeFrame, type FrameMessage, HEADER_BYTES } from './frame.js';

const BUFFER_BYTES = 1 << 16;
/** A short sleep is faster than spinning, which keeps the other process from taking the socket's lock. */
const MIN_SLEEP_MS = 0.01;
const MAX_SLEEP_MS = 5;
const MAX_MESSAGE_BYTES = 1 << 29;
const MAX_CALL_BYTES = 1 << 30;
const pause = new Int32Array(new SharedArrayBuffer(4));

const FAULTS = {
  closed: 'the other process has ended',
  timeout: 'the other process does not answer',
  'other-build': 'the other process runs under another build of moult',
};

export class WireError extends Error {
  constructor(readonly fault: keyof typeof FAULTS) {
    super(FAULTS[fault]);
  }
}

/** Returns undefined if the socket is not ready. */
function attempt(call: () => number): number | undefined {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    return call();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'EAGAIN' || code === 'EINTR') return undefined;
    throw new WireError('closed');
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

export class Wire<In extends FrameMessage, Out extends FrameMessage> {
  /** How long the other process may stall. A blocking descriptor ignores this, and waits for ever. */
  patienceMs = Infinity;
  readonly #descriptor: number;
  readonly #buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  #unread = this.#buffer.subarray(0, 0);

  constructor(descriptor: number) {
    this.#descriptor = descriptor;
  }

  #patiently(call: () => number): number {
    for (const started = performance.now(); ;) {
      const count = attempt(call);
      if (count === 0) throw new WireError('closed');
      if (count !== undefined) return count;
      const waited = performance.now() - started;
      if (waited > this.patienceMs) throw new WireError('timeout');
      Atomics.wait(pause, 0, 0, Math.min(MAX_SLEEP_MS, MIN_SLEEP_MS + waited / 20));
    }
  }

  #write(bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length;)
      done += this.#patiently(() =>
        writeSync(this.#descriptor, bytes, done, Math.min(bytes.length - done, MAX_CALL_BYTES)),
      );
  }

  /** Joins small parts to save system calls, and writes large ones without copying them. */
  write(parts: Uint8Array[]): void {
    let joined: Uint8Array[] = [];
    let size = 0;
    const flush = (): void => {
      this.#write(Buffer.concat(joined));
      joined = [];
      size = 0;
    };
    for (const part of parts) {
      if (size + part.length > BUFFER_BYTES) flush();
      if (part.length > BUFFER_BYTES) this.#write(part);
      else size += joined[joined.push(part) - 1].length;
    }
    flush();
  }

  read(into: Uint8Array): void {
    for (let done = 0; done < into.length;) {
      const left = into.length - done;
      if (this.#unread.length === 0 && left >= BUFFER_BYTES) {
        done += this.#patiently(() => readSync(this.#descriptor, into, done, Math.min(left, MAX_CALL_BYTES), null));
        continue;
      }
      if (this.#unread.length === 0) this.#unread = this.#buffer.subarray(0, this.#patiently(this.#fill));
      const count = this.#unread.copy(into, done);
      this.#unread = this.#unread.subarray(count);
      done = done + count;
    }
  }

  readonly #fill = (): number => readSync(this.#descriptor, this.#buffer, 0, BUFFER_BYTES, null);

  /** `parts` follow the frame as raw bytes. The receiver takes them with `read`. */
  send(message: Out, parts: Uint8Array[] = []): void {
    this.write([encodeFrame(message), ...parts]);
  }

  receive(): In {
    const header = Buffer.alloc(HEADER_BYTES);
    this.read(header);
    const length = bodyLength(header);
    if (typeof length === 'string') throw new WireError('other-build');
    if (length > MAX_MESSAGE_BYTES) throw new WireError('closed');
    const body = Buffer.allocUnsafeSlow(length);
    this.read(body);
    const message = decodeBody<In>(body);
    if (!message) throw new WireError('closed');
    return message;
  }

  /** Whether input has arrived, or the socket has closed. */
  get hasNews(): boolean {
    try {
      const count = this.#unread.length > 0 ? 0 : attempt(this.#fill);
      if (count) this.#unread = this.#buffer.subarray(0, count);
      return count !== undefined;
    } catch {
      return true;
    }
  }

  /** Like `receive`, but the event loop runs while it waits. `check` may throw to end the wait. */
  async next(check: () => void = () => {}, ref = true): Promise<In> {
    for (check(); !this.hasNews; check()) await sleep(3, undefined, { ref });
    return this.receive();
  }
}

/** A new process's end of the wire to the process that briefs it. */
export type NewProcessWire = Wire<ToNewProcess, FromNewProcess>;
