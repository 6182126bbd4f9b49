// Keeps a list of the program's listening servers and UDP sockets, so that a handover can pass them on.
import dgram from 'node:dgram';
import net from 'node:net';
import type { Callable } from '../runtime/core/values.js';
import { disguise } from '../runtime/core/wrap.js';

export type Listening = net.Server | dgram.Socket;

/**
 * A hook that takes over the opening of a listener. It calls `open`, Node's own method, with arguments of its choice.
 */
export type Opener = (owner: Listening, key: string, args: unknown[], open: (args: unknown[]) => unknown) => unknown;

const keys = new Map<Listening, string>();
export const listeners: { opener?: Opener; onOpen?: () => void } = {};

function isOpen(owner: Listening): boolean {
  try {
    return owner instanceof net.Server ? owner.listening : Boolean(owner.address());
  } catch {
    return false;
  }
}

/** The open listeners, oldest first, each with a key for the address that was asked for, such as `:3000`. */
export function openListeners(): [Listening, string][] {
  return [...keys].filter(([owner]) => isOpen(owner));
}

let pruneAt = 64;

function prune(): void {
  for (const owner of [...keys.keys()].slice(0, keys.size / 2)) if (!isOpen(owner)) keys.delete(owner);
  pruneAt = Math.max(64, keys.size * 2);
}

function serverKey([address, port, , , descriptor]: unknown[]): string | undefined {
  if (typeof descriptor === 'number') return `descriptor ${descriptor}`;
  return port === -1 ? ((address ?? undefined) as string | undefined) : `${address ?? ''}:${port}`;
}

/** Returns undefined if no port is given. Such a socket is a client's, and is not tracked. */
function datagramKey([first, second]: unknown[]): string | undefined {
  const given = typeof first === 'object' && first !== null ? first : { port: first, address: second };
  const { port, address } = given as Record<string, unknown>;
  return /^\d+$/.test(String(port)) ? `udp ${typeof address === 'string' ? address : ''}:${port}` : undefined;
}

function track(prototype: object, name: string, keyOf: (args: unknown[]) => string | undefined): void {
  const original = Reflect.get(prototype, name) as Callable;
  function tracked(this: unknown, ...args: unknown[]): unknown {
    const owner = this as Listening;
    const key = keyOf(args);
    if (key === undefined) return Reflect.apply(original, owner, args);
    // Closed entries are pruned now and then, because the program could see a `close` listener that removed them.
    if (keys.size >= pruneAt) prune();
    keys.set(owner, key);
    listeners.onOpen?.();
    const open = (given: unknown[]): unknown => Reflect.apply(original, owner, given);
    return listeners.opener ? listeners.opener(owner, key, args, open) : open(args);
  }
  Reflect.set(prototype, name, disguise(tracked, original));
}

/** Call it after moult's control socket is open, so that this socket is not taken for one of the program's. */
export function trackListeners(): void {
  // Every form of `listen` ends here, with the host looked up.
  track(net.Server.prototype, '_listen2', serverKey);
  track(dgram.Socket.prototype, 'bind', datagramKey);
}
