// The clients that the probes of the subjects share.
import { once } from 'node:events';
import { WebSocket } from 'ws';

export const HOST = '127.0.0.1';

/** What an edit appends to a string or a name, such as `coral42`. */
const ADDED_WORD = /[a-z]{5}\d+/gi;

let keysMade = 0;

/** A name that no server has seen, always of the same length. */
export const newKey = () => `key${String((keysMade += 1)).padStart(7, '0')}`;

/** Observes with data under a new key, so that nothing which older code stored is read, and masks that key. */
export async function withNewKey(observe) {
  const key = newKey();
  return JSON.parse(JSON.stringify(await observe(key)).replaceAll(new RegExp(key, 'gi'), 'KEY'));
}

/** Makes a request such as `PUT /notes/a`. Gives the status, the headers that a program chooses, and the text. */
export async function send(port, line, json) {
  const [method, path] = line.split(' ');
  const content = json && { body: JSON.stringify(json), headers: { 'content-type': 'application/json' } };
  const response = await fetch(`http://${HOST}:${port}${path}`, { method, redirect: 'manual', ...content });
  const headers = [...response.headers].filter(([name]) => /^(x-|cache-control|content-type|location)/.test(name));
  return { status: response.status, ...Object.fromEntries(headers), text: await response.text() };
}

/** Makes the requests in order, each a line or `[line, json]`. Gives the replies under their numbers and lines. */
export async function sendAll(port, requests) {
  const replies = {};
  for (const [index, [line, json]] of requests.map((request) => [request].flat()).entries()) {
    replies[`${index + 1}. ${line}`] = await send(port, line, json);
  }
  return replies;
}

/**
 * Raises a counter, and gives a function that tells whether it has kept its count. `count` adds to it and gives a text
 * that has the number. An edit may change the step, or reply with the count before it, so only a fall is a loss.
 */
export async function markCounter(count) {
  const next = async () => Number(/\d+/.exec((await count()).replace(ADDED_WORD, ''))?.[0]);
  const first = await next();
  await next();
  const last = await next();
  return async () => last > first && (await next()) >= last;
}

/** Stores a new word, and gives a function that tells whether `read` still gives a text that has it. */
export async function markRecord(write, read) {
  const key = newKey();
  const word = newKey();
  await write(key, word);
  return async () => (await read(key)).includes(word);
}

/** Makes one check of several. */
export function allKept(...checks) {
  return async () => {
    for (const check of checks) if (!(await check())) return false;
    return true;
  };
}

/** Gives a function that gives one client for each port, and makes it anew only if it was closed. */
export function staysConnected(connect, isOpen) {
  const clients = new Map();
  return async (port) => {
    if (!clients.has(port) || !isOpen(clients.get(port))) clients.set(port, await connect(port));
    return clients.get(port);
  };
}

export class WebSocketClient {
  #socket;
  #received = [];

  static async connect(port, path) {
    const client = new WebSocketClient(new WebSocket(`ws://${HOST}:${port}${path}`));
    await once(client.#socket, 'open');
    client.greeting = await client.#drain();
    return client;
  }

  constructor(socket) {
    this.#socket = socket;
    socket.on('message', (data) => this.#received.push(String(data))).on('error', () => {});
  }

  get isOpen() {
    return this.#socket.readyState === WebSocket.OPEN;
  }

  /** A server answers a ping after the messages before it, so this needs no timer to learn that no reply is coming. */
  async #drain() {
    if (!this.isOpen) return ['closed'];
    await new Promise((resolve) => {
      const done = () => resolve(this.#socket.off('pong', done).off('close', done));
      this.#socket.on('pong', done).on('close', done).ping();
    });
    return this.#received.splice(0);
  }

  /** Sends a message, and gives those that come in reply. */
  async ask(message) {
    await this.#drain();
    this.#socket.send(message);
    return this.#drain();
  }

  async close() {
    if (!this.isOpen) return;
    this.#socket.close();
    await once(this.#socket, 'close');
  }
}
