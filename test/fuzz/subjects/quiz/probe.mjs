// Socket.IO in CommonJS, with a client that stays connected, middleware and a cache.
import { io } from 'socket.io-client';
import { allKept, HOST, markCounter, markRecord, send, staysConnected } from '../../clients.mjs';

export const entry = 'server.js';

const MESSAGES = [
  ['question', 0],
  ['question', 1],
  ['hint', 0],
  ['guess', 0, ' Lima'],
  ['guess', 1, '41'],
  ['motto', 'none'],
];

/** Resolves to a socket, which has the server's `refusal` if it was not let in. */
function connect(port, nickname = 'Margaret') {
  const options = { auth: { nickname }, transports: ['websocket'], forceNew: true, reconnection: false };
  const socket = io(`http://${HOST}:${port}`, options);
  return new Promise((resolve) => {
    socket.on('connect', () => resolve(socket));
    socket.on('connect_error', ({ message }) => resolve(Object.assign(socket.close(), { refusal: message })));
  });
}

const regularOf = staysConnected(connect, (socket) => socket.connected);

/** Gives the events that come in reply. The server acknowledges `sync` after it has sent them. */
async function ask(socket, ...messages) {
  if (!socket.connected) throw new Error('not connected');
  const events = [];
  const collect = (...event) => events.push(event);
  socket.onAny(collect);
  for (const message of messages) socket.emit(...message);
  await socket.emitWithAck('sync');
  socket.offAny(collect);
  return events;
}

async function visit(port, nickname) {
  const socket = await connect(port, nickname);
  return socket.refusal ?? ask(socket, ...MESSAGES, ['round']).finally(() => socket.close());
}

export async function observe(port) {
  return {
    page: await send(port, 'GET /'),
    newcomer: await visit(port, 'Robert'),
    shortName: await visit(port, 'Al'),
    regular: await ask(await regularOf(port), ...MESSAGES),
  };
}

export async function mark(port) {
  const regular = await regularOf(port);
  const valueOf = async (...message) => String((await ask(regular, message)).at(-1)?.[1]);
  return allKept(
    await markCounter(() => valueOf('round')),
    await markRecord(
      (key, motto) => valueOf('motto', key, motto),
      (key) => valueOf('motto', key),
    ),
  );
}
