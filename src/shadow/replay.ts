// Answers the calls that a shadow makes for one request, with the outcomes that the live program had.
import { AsyncResource } from 'node:async_hooks';
import { Duplex } from 'node:stream';
import { clearTimeout } from 'node:timers';
import { unseen } from '../intercept/attach.js';
import { answer, type InterceptedOutcome, type Proceed, withConnection } from '../intercept/outcomes.js';
import type { InterceptedCall } from '../model/plugin.js';
import { entryIn } from '../runtime/core/values.js';
import { decoded, isLocal, keyOf } from './calls.js';

/** A response that the live program got from another server. */
interface Recorded {
  status: number;
  headers: string[];
  body: Buffer;
}

/** Receives a call's outcome, or undefined if the live program did not make that call. */
type Waiter = (outcome: InterceptedOutcome | undefined) => void;

const NEVER_MS = 2 ** 31 - 1;
const pairsOf = (flat: string[]): [string, string][] =>
  flat.flatMap((name, i): [string, string][] => (i % 2 === 0 ? [[name, flat[i + 1]]] : []));
const missing = (key: string): InterceptedOutcome => ({
  error: new Error(`the live program has not made this call: ${key}`),
});

function fetched({ status, headers, body }: Recorded): Response {
  return new Response([101, 204, 205, 304].includes(status) ? null : new Uint8Array(body), {
    status,
    headers: pairsOf(headers),
  });
}

function wireBytes({ status, headers, body }: Recorded): Buffer {
  const kept = pairsOf(headers).filter(([name]) => !/^(?:transfer-encoding|content-length)$/i.test(name));
  const lines = [
    `HTTP/1.1 ${status} `,
    ...kept.map((pair) => pair.join(': ')),
    `content-length: ${body.length}`,
    '',
    '',
  ];
  return Buffer.concat([Buffer.from(lines.join('\r\n'), 'latin1'), body]);
}

/** A socket that discards whatever is written to it. */
export function deadEnd(): Duplex {
  const socket = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() });
  return Object.assign(
    socket,
    Object.fromEntries(
      ['setTimeout', 'setNoDelay', 'setKeepAlive', 'ref', 'unref'].map((name) => [name, () => socket]),
    ),
  );
}

export class RequestReplay {
  static lastThrown: { error: unknown; id: number } | undefined;
  readonly unreplayed: string[] = [];
  readonly #outcomes = new Map<string, string[]>();
  readonly #waiters = new Map<string, Waiter[]>();
  /** The last reading of each clock. It is repeated if the new version reads the clock more often. */
  readonly #lastReadings = new Map<string, string>();
  #isOver = false;

  constructor(readonly id: number) {}

  isAwaited(key: string): boolean {
    return Boolean(this.#waiters.get(key)?.length);
  }

  give(key: string, outcome: string): void {
    const waiter = this.#waiters.get(key)?.shift();
    if (waiter) waiter(decoded(outcome));
    else entryIn(this.#outcomes, key, () => []).push(outcome);
  }

  /** The live program has replied, so no more outcomes will come. */
  end(): void {
    this.#isOver = true;
    for (const waiters of this.#waiters.values()) for (const waiter of waiters.splice(0)) waiter(undefined);
  }

  #await(key: string, waiter: Waiter): void {
    const known = this.#outcomes.get(key)?.shift();
    if (known !== undefined || this.#isOver) process.nextTick(waiter, known && decoded(known));
    else entryIn(this.#waiters, key, () => []).push(waiter);
  }

  #atOnce(call: InterceptedCall, proceed: Proceed, key: string): unknown {
    const known = this.#outcomes.get(key)?.shift() ?? this.#lastReadings.get(key);
    if (known === undefined)
      return (
        call.family === 'clock' || call.family === 'fs' || this.unreplayed.push(key),
        call.family === 'function' ? undefined : proceed()
      );
    if (call.family === 'clock') this.#lastReadings.set(key, known);
    const result = answer(call, () => decoded(known));
    const [filled] = call.args;
    if (!/Fill|getRandom/.test(call.name) || !ArrayBuffer.isView(result)) return result;
    new Uint8Array(filled.buffer, filled.byteOffset, filled.byteLength).set(
      new Uint8Array(result.buffer, result.byteOffset, Math.min(result.byteLength, filled.byteLength)),
    );
    return filled;
  }

  /**
   * Binds `work` to the request's async context, and notes what it throws. By the time that an error is found to be
   * uncaught, that context is gone.
   */
  #bound<Args extends unknown[], T>(work: (...args: Args) => T): (...args: Args) => T {
    return AsyncResource.bind((...args: Args): T => {
      try {
        return work(...args);
      } catch (error) {
        RequestReplay.lastThrown = { error, id: this.id };
        throw error;
      }
    });
  }

  /** A timer fires when it did in the live program. If it never did there, it waits for its real delay. */
  #timer({ args: [callback, delay, ...values] }: InterceptedCall, proceed: Proceed, key: string): unknown {
    const timer = proceed([callback, NEVER_MS, ...values]);
    const fire = this.#bound(
      (): void => void (timer._destroyed || (clearTimeout(timer), callback.apply(timer, values))),
    );
    this.#await(key, (outcome) => (outcome ? fire() : unseen(() => setTimeout(fire, delay))));
    return timer;
  }

  #request({ args }: InterceptedCall, proceed: Proceed, key: string): unknown {
    const socket = deadEnd();
    const respond = (outcome: InterceptedOutcome): unknown =>
      'error' in outcome
        ? socket.destroy(outcome.error as Error)
        : socket.push(wireBytes(outcome.values[0] as Recorded));
    this.#await(key, (outcome) => setImmediate(respond, outcome ?? (this.unreplayed.push(key), missing(key))));
    return proceed(withConnection(args, () => socket));
  }

  /** Answers an asynchronous call. If it was not recorded, a file is really read, and a timer really waits. */
  #later(call: InterceptedCall, proceed: Proceed, key: string): unknown {
    const isHarmless = call.family !== 'fetch' && call.family !== 'function';
    const settle = this.#bound((outcome: InterceptedOutcome | undefined): unknown => {
      if (!outcome && isHarmless) return unseen(proceed);
      const given = outcome ?? (this.unreplayed.push(key), missing(key));
      return answer(call, () =>
        call.family === 'fetch' && 'values' in given ? { values: [fetched(given.values[0] as Recorded)] } : given,
      );
    });
    if (call.style === 'callback') return this.#await(key, settle);
    return new Promise((resolve) => this.#await(key, (outcome) => resolve(settle(outcome))));
  }

  onCall(call: InterceptedCall, proceed: Proceed): unknown {
    const key = keyOf(call);
    if (isLocal(call)) return proceed();
    if (call.name === 'setTimeout') return this.#timer(call, proceed, key);
    if (call.family === 'http') return this.#request(call, proceed, key);
    // A function that is not `async` may still return a promise. If no outcome has arrived yet, it is assumed to.
    const isPromise = call.family === 'function' && !this.#outcomes.get(key)?.length;
    return call.style === 'sync' && !isPromise
      ? this.#atOnce(call, proceed, key)
      : this.#later(isPromise ? { ...call, style: 'promise' } : call, proceed, key);
  }
}
