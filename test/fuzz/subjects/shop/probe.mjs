// Hono in TypeScript, with an enum, inheritance, private fields and an object that is made on first use.
import { allKept, markCounter, markRecord, send, sendAll, withNewKey } from '../../clients.mjs';

export const entry = 'src/main.ts';

export const observe = (port) =>
  withNewKey((key) =>
    sendAll(port, [
      'GET /products',
      'GET /shipping',
      ...['tea', 'mug', 'tea'].map((product) => `POST /carts/${key}/${product}`),
      `GET /carts/${key}`,
      ...['guest', 'member', 'staff'].map((tier) => `GET /quotes/${key}/${tier}`),
      'GET /nowhere',
    ]),
  );

/** The second cart shows whether an edit has made all customers share one, which no update could keep apart. */
async function leaveRemark(port, key, remark) {
  await send(port, `PUT /carts/${key}/${remark}`);
  await send(port, 'PUT /carts/other/none');
}

export async function mark(port) {
  return allKept(
    await markCounter(async () => (await send(port, 'POST /orders')).text),
    await markRecord(
      (key, remark) => leaveRemark(port, key, remark),
      async (key) => (await send(port, `GET /carts/${key}`)).text,
    ),
  );
}
