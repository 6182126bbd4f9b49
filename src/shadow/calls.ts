// What a live program and its shadow must agree on: which calls are recorded, their keys, and how a reply is read.
import type { AsyncLocalStorage } from 'node:async_hooks';
import { createHash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { types } from 'node:util';
import { deserialize, serialize } from 'node:v8';
import type { InterceptedOutcome } from '../intercept/outcomes.js';
import { fileCallTest } from '../model/effects/lookup.js';
import type { InterceptedCall } from '../model/plugin.js';
import type { HttpReply } from '../model/shadow.js';

export const RECORDED = [
  'clock',
  'random',
  'fs',
  'fetch',
  'http',
  'setTimeout',
  'timers.promises.setTimeout',
  'child_process.*Sync',
];
/** The most bytes that are kept of a reply's body, or of one call's outcome. */
export const MAX_BYTES = 4 << 20;

const LOCAL_CALLS = fileCallTest('opens', 'describes', 'usesDescriptor', 'changesByDescriptor');

/** Whether the call's outcome is a descriptor or an object of Node's, which means nothing in another process. */
export const isLocal = ({ name }: InterceptedCall): boolean => LOCAL_CALLS.test(name);

function addressOf([first, second]: any[]): string {
  const isUrl = typeof first === 'string' || first instanceof URL;
  const { method = 'GET', url, hostname, host, port, path } = (isUrl ? second : first) ?? {};
  return `${method} ${isUrl ? first : (url ?? `${hostname ?? host}:${port}${path}`)}`;
}

/** The key that matches a shadow's call with a recorded one. Calls with the same key are matched in order. */
export function keyOf({ family, name, args }: InterceptedCall): string {
  if (family === 'fetch' || family === 'http') return `${family} ${addressOf(args)}`;
  if (family === 'timers') return `timer ${Number(args[name === 'setTimeout' ? 1 : 0]) || 1}`;
  if (family === 'fs') return `${name.replace(/promises\.|Sync$/, '')} ${args[0]}`;
  return family === 'child_process' ? `${name} ${args[0]}` : name;
}

/**
 * Serialises an outcome, with an error's own properties, which a clone drops. Undefined if it fails or is too large.
 */
export function encoded(outcome: InterceptedOutcome): string | undefined {
  try {
    const own = 'error' in outcome && types.isNativeError(outcome.error) ? { ...outcome.error } : undefined;
    const bytes = serialize([outcome, own]);
    return bytes.length > MAX_BYTES ? undefined : bytes.toString('base64');
  } catch {
    return undefined;
  }
}

export function decoded(text: string): InterceptedOutcome {
  const [outcome, own] = deserialize(Buffer.from(text, 'base64'));
  return own ? { error: Object.assign(outcome.error, own) } : outcome;
}

/** Call it before the program has the response, so that it sees the bytes that any middleware finally writes. */
export function watchReply(response: ServerResponse, onReply: (reply: HttpReply) => void): void {
  const hash = createHash('sha256');
  const chunks: Buffer[] = [];
  let size = 0;
  let isOver = false;
  for (const name of ['write', 'end'] as const) {
    const original = response[name] as Function;
    function value(this: unknown, ...args: any[]): unknown {
      const bytes =
        !isOver &&
        (typeof args[0] === 'string' || args[0] instanceof Uint8Array) &&
        Buffer.from(args[0] as string, typeof args[1] === 'string' ? (args[1] as 'utf8') : undefined);
      const result = original.apply(this, args);
      if (bytes && (hash.update(bytes), (size += bytes.length) <= MAX_BYTES)) chunks.push(bytes);
      if (name === 'end' && !isOver)
        onReply({
          head: Reflect.get(response, '_header') ?? '',
          body: Buffer.concat(chunks).toString('base64'),
          digest: hash.digest('hex'),
        });
      isOver ||= name === 'end';
      return result;
    }
    Reflect.defineProperty(response, name, { value, writable: true, configurable: true });
  }
}

/**
 * Emits the message's events in the current async context. They come from the HTTP parser, which has no such context.
 */
export function inContext(message: IncomingMessage, context: AsyncLocalStorage<any>): void {
  const { emit } = message;
  const store = context.getStore();
  message.emit = (...args: [any]) => context.run(store, () => emit.apply(message, args));
}
