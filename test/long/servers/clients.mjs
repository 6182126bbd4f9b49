// Small clients for the servers under test. All of them talk to loopback only.
import { once } from 'node:events';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';

export const HOST = '127.0.0.1';

/** The status, type and body of a reply. A `body` that is no string is sent as JSON. */
export async function request(port, method, path, body, headers = {}) {
  const isJson = body !== undefined && typeof body !== 'string';
  const reply = await fetch(`http://${HOST}:${port}${path}`, {
    method,
    headers: { ...(isJson && { 'content-type': 'application/json' }), ...headers },
    body: isJson ? JSON.stringify(body) : body,
    redirect: 'manual',
  });
  const text = (await reply.text()).replaceAll(`:${port}`, ':PORT');
  return { status: reply.status, type: reply.headers.get('content-type'), text };
}

/** Sends each command of a protocol such as SMTP or FTP in turn. Resolves to the greeting and the replies. */
export async function converse(port, commands) {
  const socket = connect(port, HOST);
  const lines = createInterface({ input: socket })[Symbol.asyncIterator]();
  const replies = [];
  for (const command of [undefined, ...commands]) {
    if (command) socket.write(`${command}\r\n`);
    do replies.push((await lines.next()).value);
    while (!/^\d{3} |^undefined$/.test(replies.at(-1)));
  }
  socket.destroy();
  return replies;
}

export async function accepts(port) {
  const socket = connect(port, HOST);
  try {
    await once(socket, 'connect');
    socket.on('error', () => {}).resume();
    socket.end();
    return true;
  } catch {
    return false;
  }
}
