// Access to the libuv handles behind Node's sockets. A handle can be paused, or sent to another process, without the
// program's code taking part.
import net from 'node:net';
import type { Listening } from '../host/listeners.js';

export interface Handle {
  fd: number;
  reading?: boolean;
  /** For a TLS handle: the TCP handle below it. */
  _parent?: Handle;
  onconnection?(status: number, connection?: Handle): void;
  readStart(): number;
  readStop(): number;
  recvStart(): number;
  recvStop(): number;
  listen(backlog: number): number;
  close(callback?: () => void): void;
}

export function handleOf(owner: object): Handle | undefined {
  const symbol = Object.getOwnPropertySymbols(owner).find(({ description }) => description === 'state symbol');
  return (
    (symbol ? Reflect.get(Reflect.get(owner, symbol) as object, 'handle') : Reflect.get(owner, '_handle')) ?? undefined
  );
}

export function isServer(owner: Listening): owner is net.Server {
  return owner instanceof net.Server;
}

/** Node keeps these two methods, and does not document them. */
const internalProcess = process as typeof process & Record<'_getActiveHandles' | '_getActiveRequests', () => object[]>;

export function activeHandles(): object[] {
  return internalProcess._getActiveHandles();
}

export function activeRequests(): object[] {
  return internalProcess._getActiveRequests();
}

/** Defers calls of a handle's method. The returned function restores the method, and makes the last deferred call. */
export function postpone(handle: Handle, method: 'readStart' | 'recvStart' | 'listen'): () => void {
  let last: unknown[] | undefined;
  Reflect.set(handle, method, (...args: unknown[]) => ((last = args), 0));
  return () => {
    Reflect.deleteProperty(handle, method);
    if (last && handle.fd >= 0) Reflect.apply(handle[method], handle, last);
  };
}

/**
 * Stops reading, so that input waits in the kernel. The returned function resumes, unless the socket's owner has paused
 * it.
 */
export function holdReads(handle: Handle): () => void {
  handle.readStop();
  Reflect.set(handle, 'readStart', () => 0);
  return () => {
    Reflect.deleteProperty(handle, 'readStart');
    if (handle.reading && handle.fd >= 0) handle.readStart();
  };
}

export function holdDatagrams(handle: Handle): () => void {
  handle.recvStop();
  return () => void (handle.fd >= 0 && handle.recvStart());
}

/** Gives a server a connection as if it had accepted it. */
export function adopt(server: Listening | undefined, connection: Handle): void {
  const listener = server && handleOf(server);
  if (listener?.onconnection) listener.onconnection(0, connection);
  else connection.close();
}

/** A listener cannot stop accepting, so what it accepts is put aside unread. */
export function holdAccepts(server: net.Server, handle: Handle, held: Handle[]): () => void {
  const { onconnection } = handle;
  handle.onconnection = (_, connection) => void (connection && held.push(connection));
  return () => {
    handle.onconnection = onconnection;
    for (const connection of held.splice(0)) adopt(server, connection);
  };
}
