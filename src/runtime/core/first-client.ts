// Knows whether a client has connected yet. A function that has run before that was not serving one.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';

const CHANNEL = 'net.server.socket';

export const clients = { hasAny: false };

export function watchForFirstClient(): void {
  function onConnection(): void {
    clients.hasAny = true;
    // Unsubscribing during a publish would make Node skip the next subscriber.
    queueMicrotask(() => unsubscribe(CHANNEL, onConnection));
  }
  subscribe(CHANNEL, onConnection);
}
