// The chat's WebSocket clients, and what they expect the server to remember.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { WebSocket } from 'ws';

const ANSWER_LIMIT_MS = 20_000;

async function next(socket, event) {
  try {
    return await once(socket, event, { signal: AbortSignal.timeout(ANSWER_LIMIT_MS) });
  } catch (cause) {
    throw new Error(`a client waited in vain for "${event}"`, { cause });
  }
}

export class Audience {
  clients = [];
  /** Every line said so far. */
  lines = [];
  dropped = 0;
  #origin;

  constructor(origin) {
    this.#origin = origin.replace('http', 'ws');
  }

  async join(count) {
    for (let i = 0; i < count; i++) {
      const name = `user${this.clients.length + 1}`;
      const socket = new WebSocket(`${this.#origin}/?name=${name}`);
      // An error is followed by `close`, which counts it.
      socket.on('error', () => {}).on('close', () => (this.dropped += 1));
      await next(socket, 'open');
      this.clients.push({ name, socket, said: 0 });
    }
  }

  /** Each client says something, and all must hear it in the given format. */
  async talk(format) {
    for (const client of this.clients) {
      const line = format(client.name, ++client.said, 'hello');
      const heard = Promise.all(this.clients.map(({ socket }) => next(socket, 'message')));
      client.socket.send('hello');
      for (const [data] of await heard) assert.equal(String(data), line);
      this.lines.push(line);
    }
  }

  /** Asks on the oldest connection. Resolves to the transcript, or to null if the server cannot send one. */
  async transcript() {
    const [{ socket }] = this.clients;
    socket.send('/transcript');
    const [data, isBinary] = await next(socket, 'message');
    return isBinary ? String(data) : null;
  }

  leave() {
    for (const { socket } of this.clients) socket.removeAllListeners('close').terminate();
  }
}
