// Closes a connection that cannot move to another process, as its protocol asks, so that the client knows to reconnect.
import type { ServerHttp2Session } from 'node:http2';
import { count } from '../base/text.js';
import type { Finding } from '../model/findings/finding.js';
import { isObject, ownValue } from '../runtime/core/values.js';
import { type ServerSocket, isEventStream } from './traffic.js';

/** A close frame with the code 1012: the service is restarting. */
const CLOSE_FRAME = Buffer.from([0x88, 0x02, 0x03, 0xf4]);

type ConnectionKind = 'WebSocket' | 'event stream' | 'HTTP/2 connection' | 'TLS connection' | 'TCP connection';

const isHttp2Session = (value: unknown): value is ServerHttp2Session =>
  isObject(value) && value.constructor?.name === 'ServerHttp2Session';

function sessionOf(connection: ServerSocket): ServerHttp2Session | undefined {
  return Reflect.ownKeys(connection)
    .map((key) => ownValue(connection, key))
    .find(isHttp2Session);
}

/** Node does not record what a connection was upgraded to. Without a `connect` listener, a WebSocket is assumed. */
function kindOf(connection: ServerSocket): ConnectionKind {
  const { server, parser, encrypted } = connection;
  if (isEventStream(connection)) return 'event stream';
  if (sessionOf(connection)) return 'HTTP/2 connection';
  if (parser === null && server.listenerCount('upgrade') > 0 && server.listenerCount('connect') === 0)
    return 'WebSocket';
  return encrypted ? 'TLS connection' : 'TCP connection';
}

/** What the program writes from now on goes nowhere, and is no error. */
function mute(connection: ServerSocket): void {
  const discard = (...args: unknown[]): void => (args.at(-1) as () => void)();
  Object.assign(connection, { _write: discard, _writev: discard });
}

/**
 * Ignores further requests, which would be carried out but not answered. Pausing the socket would not stop its parser.
 */
function refuseRequests(connection: ServerSocket, parser: object): void {
  Reflect.set(parser, 'onIncoming', () => 0);
  connection.destroySoon();
}

export const isShakingHands = (connection: ServerSocket): boolean =>
  Reflect.get(connection, '_secureEstablished') === false;

/**
 * Ends the connection as its protocol asks. On a WebSocket or plain TCP, what the client sends before it closes its end
 * is still read, and so reaches the snapshot. The caller destroys a connection whose client takes too long.
 */
export function closeGracefully(connection: ServerSocket): void {
  const kind = kindOf(connection);
  const session = sessionOf(connection);
  if (session) session.close();
  else if (kind === 'WebSocket') connection.write(CLOSE_FRAME, () => mute(connection));
  else if (kind === 'event stream') connection._httpMessage!.end(() => connection.destroy()).on('error', () => {});
  else if (connection.parser) refuseRequests(connection, connection.parser);
  // The connection is still in its TLS handshake, and its first request would get no answer.
  else if (isShakingHands(connection)) connection.destroy();
  else {
    connection.end();
    connection.write = (...args: unknown[]) => (
      args.forEach((arg) => typeof arg === 'function' && process.nextTick(arg)),
      true
    );
  }
}

export function closingFinding(connections: ServerSocket[], entry: string, isRefused: boolean): Finding {
  const kinds = connections.map(kindOf);
  const counted = [...new Set(kinds)].map((kind) => count(kinds.filter((each) => each === kind).length, kind));
  return {
    code: 'connections-closed',
    severity: isRefused ? 'error' : 'warning',
    file: entry,
    line: 1,
    message: `${counted.join(' and ')} cannot move to another process, so a handover closes ${kinds.length === 1 ? 'it' : 'them'}`,
    hint: isRefused
      ? 'update in place, or let clients reconnect with `--connections close`'
      : 'clients have to reconnect; `--connections refuse` refuses such a handover',
  };
}
