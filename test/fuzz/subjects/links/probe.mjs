// node:http in ES modules, with a scanned folder, process.loadEnvFile, closures and a memoised function.
import { allKept, markCounter, markRecord, send, sendAll, withNewKey } from '../../clients.mjs';

export const entry = 'server.js';

const WELCOMES = ['en', 'de', 'fr', 'it'].map((language) => `GET /welcome/${language}`);

export const observe = (port) =>
  withNewKey((key) =>
    sendAll(port, [
      'GET /',
      ...WELCOMES,
      'GET /checksum/hello',
      `PUT /${key}/manual`,
      `GET /${key}`,
      'PUT /admin/manual',
      'GET /none',
      'DELETE /',
    ]),
  );

export async function mark(port) {
  return allKept(
    await markCounter(async () => (await send(port, 'POST /visits')).text),
    await markRecord(
      (key, target) => send(port, `PUT /${key}/${target}`),
      async (key) => (await send(port, `GET /${key}`)).text,
    ),
  );
}
