// Holds back new HTTP requests while an update waits for a safe moment (see `admission.ts`).
import type { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { Server, Socket } from 'node:net';
import type { Callable } from '../core/values.js';
import { replaceFor } from '../core/wrap.js';
import { processInternals } from '../heap/node-internals.js';
import { admission } from './admission.js';

const EVENTS = new Set(['request', 'checkContinue']);

function handles(): unknown[] {
  return processInternals._getActiveHandles();
}

/** The ports of the program's client sockets. Its requests to itself are not held, since a call may await them. */
function ownPorts(): Set<number | undefined> {
  const clients = handles()
    .filter((handle) => handle instanceof Socket)
    .filter((socket) => !Reflect.get(socket, 'server'));
  return new Set(clients.map(({ localPort }) => localPort));
}

function isFromItself({ socket }: IncomingMessage): boolean {
  return (
    socket?.remotePort !== undefined &&
    socket.remoteAddress === socket.localAddress &&
    ownPorts().has(socket.remotePort)
  );
}

/** The program's servers. An unreferenced one is no active handle, so it is found through its connections. */
function servers(): Set<EventEmitter> {
  return new Set(
    handles()
      .map((handle) => (handle instanceof Socket ? Reflect.get(handle, 'server') : handle))
      .filter((each) => each instanceof Server),
  );
}

/** Returns the function that stops holding requests. */
export function holdRequests(): () => void {
  const restorers = [...servers()].map((server) => {
    const emit = server.emit as Callable;
    return replaceFor(server, 'emit', function (...args) {
      const [event, request] = args as [string, IncomingMessage];
      if (!EVENTS.has(event) || !admission.isClosed || server.listenerCount(event) === 0 || isFromItself(request))
        return emit.apply(this, args);
      // A request that its client has given up is dropped, since a handler would wait for its events for ever.
      admission.hold(() => request.destroyed || emit.apply(this, args));
      return true;
    });
  });
  return () => restorers.forEach((restore) => restore());
}
