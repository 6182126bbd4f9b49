// ws in ES modules, with a client that stays connected, and an object and listeners for each connection.
import { allKept, markCounter, markRecord, send, staysConnected, WebSocketClient, withNewKey } from '../../clients.mjs';

export const entry = 'server.js';

const connect = (port) => WebSocketClient.connect(port, '/');
const regularOf = staysConnected(connect, (client) => client.isOpen);

function converse(client) {
  return withNewKey(async (key) => {
    const lines = ['say what the heck is that darn thing over there', `pin ${key} tea`, `vote ${key}`, `read ${key}`];
    const replies = {};
    for (const line of [...lines, 'read none', 'vote none', 'help']) replies[line] = await client.ask(line);
    return replies;
  });
}

/** The greeting that the regular client once got is the output of older code, so only a newcomer's is observed. */
export async function observe(port) {
  const client = await connect(port);
  const newcomer = { greeting: client.greeting, turn: await client.ask('turn'), ...(await converse(client)) };
  await client.close();
  return { page: await send(port, 'GET /'), newcomer, regular: await converse(await regularOf(port)) };
}

export async function mark(port) {
  const regular = await regularOf(port);
  const ask = async (line) => (await regular.ask(line)).join();
  return allKept(
    await markCounter(() => ask('turn')),
    await markRecord(
      (key, word) => ask(`pin ${key} ${word}`),
      (key) => ask(`read ${key}`),
    ),
  );
}
