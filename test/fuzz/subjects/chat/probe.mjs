// The example examples/chat.
import { allKept, markCounter, markRecord, send, staysConnected, WebSocketClient } from '../../clients.mjs';

export const base = '../../../../examples/chat';
export const entry = 'src/server.js';

const regularOf = staysConnected(
  (port) => WebSocketClient.connect(port, '/?name=ada'),
  (client) => client.isOpen,
);

async function visit(port, path) {
  const client = await WebSocketClient.connect(port, path);
  return client.ask('hello').finally(() => client.close());
}

/** The regular client's name and count of lines were stored by older code. */
const withoutHistory = (line) => line.replace(/^\w+/, 'NAME').replace(/\d+/, 'COUNT');

export async function observe(port) {
  const regular = await regularOf(port);
  return {
    missing: await send(port, 'GET /nowhere'),
    named: await visit(port, '/?name=bob'),
    nameless: await visit(port, '/'),
    regular: (await regular.ask('hello')).map(withoutHistory),
  };
}

export async function mark(port) {
  const regular = await regularOf(port);
  return allKept(
    async () => regular.isOpen && (await regular.ask('still here')).length > 0,
    await markCounter(async () => (await send(port, 'POST /visits')).text),
    await markRecord(
      (key, word) => regular.ask(word),
      async () => (await send(port, 'GET /messages')).text,
    ),
  );
}
