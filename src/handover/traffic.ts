// Holds the connections of this process's servers, and sorts them: idle, with a request in flight, or unable to move.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { ServerResponse } from 'node:http';
import net from 'node:net';
import { TLSSocket } from 'node:tls';
import type { Listening } from '../host/listeners.js';
import { replaceFor } from '../runtime/core/wrap.js';
import { activeHandles, type Handle, handleOf, holdAccepts, holdDatagrams, holdReads, isServer } from './handles.js';

/** An accepted connection, with the undocumented fields that Node's servers put on it. */
export interface ServerSocket extends net.Socket {
  server: net.Server & { closeIdleConnections?(): void };
  parser?: object | null;
  encrypted?: boolean;
  _httpMessage?: (ServerResponse & { _header?: string }) | null;
}

const STARTED = 'http.server.request.start';
const FINISHED = 'http.server.response.finish';

/** Finds the idle connections. Node reveals them only by closing them, so `destroy` is replaced for the call. */
function idleAmong(servers: ServerSocket['server'][]): Set<unknown> {
  const idle = new Set<unknown>();
  const restore = replaceFor(net.Socket.prototype, 'destroy', function () {
    idle.add(this);
  });
  try {
    for (const server of servers) server.closeIdleConnections?.();
  } finally {
    restore();
  }
  return idle;
}

export function isEventStream({ _httpMessage: response }: ServerSocket): boolean {
  return /^content-type:\s*text\/event-stream/im.test(response?._header ?? '');
}

/** Only plain HTTP/1 can move, because another process can read on from the next request. */
export function canMove(connection: ServerSocket): boolean {
  return Boolean(connection.parser) && !connection.encrypted && !isEventStream(connection);
}

/**
 * Finds the TLS socket on top of a TCP socket. The only link between them is the listener that forwards errors, so this
 * calls it and sees who receives the call.
 */
function outermost(socket: ServerSocket): ServerSocket {
  const forward = socket.listeners('error').find((listener) => String(listener).includes('this._emitTLSError('));
  let found = socket;
  if (!forward) return found;
  const restore = replaceFor(TLSSocket.prototype, '_emitTLSError', function () {
    found = this as ServerSocket;
  });
  try {
    forward();
  } finally {
    restore();
  }
  return found;
}

export function connectionsOf(listeners: Listening[]): ServerSocket[] {
  const isAccepted = (owner: object): owner is ServerSocket =>
    owner instanceof net.Socket && 'server' in owner && listeners.some((listener) => listener === owner.server);
  return activeHandles()
    .filter(isAccepted)
    .map(outermost)
    .filter(({ destroyed }) => !destroyed);
}

export class Traffic {
  readonly #listeners: Listening[];
  /** For each listener, the accepted connections that no socket object of this process owns. */
  readonly #loose: Handle[][];
  readonly #held = new Map<ServerSocket, () => void>();
  #others: ServerSocket[] = [];
  #releases: (() => void)[] = [];

  constructor(listeners: Listening[]) {
    this.#listeners = listeners;
    this.#loose = listeners.map(() => []);
  }

  /**
   * While `closesTls` is set, each HTTPS response says `Connection: close`, so the client reconnects and loses nothing.
   */
  readonly #onStart = (message: unknown): void => {
    const { socket, response } = message as { socket: ServerSocket; response: ServerResponse };
    if (socket.encrypted && this.closesTls) response.shouldKeepAlive = false;
  };

  readonly #onFinish = (): void => process.nextTick(() => this.#releases.length > 0 && this.inFlight());

  closesTls = false;

  hold(): void {
    this.#releases = this.#listeners.flatMap((listener, index) => {
      const handle = handleOf(listener);
      if (!handle) return [];
      return isServer(listener) ? holdAccepts(listener, handle, this.#loose[index]) : holdDatagrams(handle);
    });
    this.#others = connectionsOf(this.#listeners);
    subscribe(STARTED, this.#onStart);
    subscribe(FINISHED, this.#onFinish);
    this.#releases.push(() => [unsubscribe(STARTED, this.#onStart), unsubscribe(FINISHED, this.#onFinish)]);
  }

  /** Holds the connections that have become idle, and counts those that have a request in flight. */
  inFlight(): number {
    this.#others = this.#others.filter(({ destroyed }) => !destroyed);
    const idle = idleAmong([...new Set(this.#others.flatMap(({ server }) => server ?? []))]);
    const isIdle = (each: ServerSocket): boolean =>
      (idle.has(each) || each.bytesRead === 0) && !each._httpMessage && each.writableLength === 0;
    for (const connection of this.#others)
      if (canMove(connection) && isIdle(connection) && !connection.writableEnded) this.#holdIdle(connection);
    this.#others = this.#others.filter((connection) => !this.#held.has(connection));
    return this.#others.filter((each) => each.parser && !isEventStream(each) && !isIdle(each)).length;
  }

  /** The connection's timeout is stopped too, so that it cannot close with a request waiting unread. */
  #holdIdle(connection: ServerSocket): void {
    const resume = holdReads(handleOf(connection)!);
    const { timeout = 0 } = connection;
    connection.setTimeout(0);
    this.#held.set(connection, () => (connection.setTimeout(timeout), resume()));
  }

  get unmovable(): ServerSocket[] {
    return this.#others.filter((each) => !each.destroyed && !canMove(each));
  }

  /** Takes the idle connections from their sockets. This program sees them close, and the new one sees them open. */
  detach(): void {
    for (const connection of this.#held.keys()) {
      const handle = handleOf(connection);
      if (!handle || connection.destroyed) continue;
      Reflect.deleteProperty(handle, 'readStart');
      this.#loose[this.#listeners.indexOf(connection.server)].push(
        Object.assign(handle, { reading: false, _consumed: false }),
      );
      Reflect.set(connection, '_handle', null);
      connection.destroy();
    }
    this.#held.clear();
  }

  /** The connections to pass on, each with the index of its listener. */
  takeLoose(): [number, Handle][] {
    return this.#loose.flatMap((handles, index) =>
      handles.splice(0).map((handle): [number, Handle] => [index, handle]),
    );
  }

  release(): void {
    for (const release of [...this.#held.values(), ...this.#releases.splice(0)]) release();
    this.#held.clear();
  }
}
