// The server of the control socket, through which commands reach a running program.
import { chmodSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import type { Address } from '../../ipc/address.js';
import { Channel, ChannelError, type ChannelFault } from '../../ipc/channel.js';
import { LIMITS, type ControlReply, type ControlRequest } from '../../model/messages.js';

export type Client = Channel<ControlRequest, ControlReply>;

/** Serves one connection, given its first message. */
export type Handler = (request: ControlRequest, client: Client) => Promise<void>;

const REASONS: Record<ChannelFault, string> = {
  closed: 'the connection was closed',
  timeout: 'the command took too long',
  garbage: 'it did not understand the message',
  'too-large': 'the message was too large',
  'other-protocol': 'it runs under another release of moult',
};

export function reply(client: Client, message: ControlReply): void {
  client.send(message, LIMITS.silenceMs);
}

/** Opens the control socket. Nothing here keeps the process alive, and nothing that a client does can throw in it. */
export function listen(address: Address, handle: Handler, onError: (error: Error) => void): Server {
  const silent = new Set<Socket>();
  const server = createServer((socket) => {
    socket.unref();
    // The oldest client that has sent nothing is dropped, so that idle clients cannot shut out a real command.
    if (silent.size >= LIMITS.connections) dropOldest(silent);
    void serve(socket, silent, handle);
  });
  server.on('error', (error) => server.listening || onError(error));
  // Without `exclusive`, a cluster worker would ask its primary to listen for it.
  address.withSocket((path) => server.listen({ path, exclusive: true }));
  if (server.listening) chmodSync(address.path('sock'), 0o600);
  return server.unref();
}

function dropOldest(sockets: Set<Socket>): void {
  const [oldest] = sockets;
  sockets.delete(oldest);
  oldest.destroy();
}

async function serve(socket: Socket, silent: Set<Socket>, handle: Handler): Promise<void> {
  const client: Client = new Channel(socket, LIMITS.greetingBytes);
  silent.add(socket);
  try {
    const request = await client.receive(LIMITS.silenceMs).finally(() => silent.delete(socket));
    await handle(request, client);
  } catch (error) {
    reply(client, { type: 'dismissed', reason: error instanceof ChannelError ? REASONS[error.fault] : String(error) });
  } finally {
    socket.destroySoon();
  }
}
