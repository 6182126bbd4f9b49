// Express in CommonJS, with settings from JSON and .env, and templates that are read with fs.
import { allKept, markCounter, markRecord, send, sendAll, withNewKey } from '../../clients.mjs';

export const entry = 'server.js';

export const observe = (port) =>
  withNewKey((key) =>
    sendAll(port, [
      'GET /',
      [`PUT /notes/${key}`, { content: ' Buy milk, eggs and some bread ' }],
      [`PUT /notes/${key}`, { content: 'long '.repeat(20) }],
      `GET /notes/${key}/preview`,
      `DELETE /notes/${key}`,
      `GET /notes/${key}`,
      'GET /notes/none',
      'GET /nowhere',
    ]),
  );

export async function mark(port) {
  return allKept(
    await markCounter(async () => (await send(port, 'POST /visits')).text),
    await markRecord(
      (key, content) => send(port, `PUT /notes/${key}`, { content }),
      async (key) => (await send(port, `GET /notes/${key}`)).text,
    ),
  );
}
