// Koa in CommonJS, with an emitter, a required JSON file and a scanned folder of modules.
import { allKept, markCounter, markRecord, newKey, send, sendAll, withNewKey } from '../../clients.mjs';

export const entry = 'server.js';

export const observe = (port) =>
  withNewKey((key) =>
    sendAll(port, [
      'GET /kinds',
      ...['shout/hello', 'measure/tree', 'measure/trees', 'sing/hello'].map((task) => `PUT /jobs/${key}/${task}`),
      `GET /jobs/${key}`,
      'GET /jobs/none',
      'POST /kinds',
    ]),
  );

async function countJob(port) {
  await send(port, `PUT /jobs/${newKey()}/shout/hello`);
  return (await send(port, 'GET /submitted')).text;
}

export async function mark(port) {
  return allKept(
    await markCounter(() => countJob(port)),
    await markRecord(
      (key, input) => send(port, `PUT /jobs/${key}/sing/${input}`),
      async (key) => (await send(port, `GET /jobs/${key}`)).text,
    ),
  );
}
