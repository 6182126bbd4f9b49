// The example examples/ledger, in euros.
import { newKey, send, sendAll, withNewKey } from '../../clients.mjs';

export const base = '../../../../examples/ledger/euros';
export const entry = 'server.ts';

const ACTIONS = ['deposit/50', 'withdraw/20', 'withdraw/31', 'deposit/0.5', 'deposit/999999971', 'deposit/0'];

export const observe = (port) =>
  withNewKey((key) =>
    sendAll(port, [...ACTIONS.map((action) => `GET /${key}/${action}`), `GET /${key}/pay/5/${key}b`, `GET /${key}b`]),
  );

export async function mark(port) {
  const account = newKey();
  const balanceAfter = async (path) => Number.parseInt((await send(port, `GET /${account}${path}`)).text, 10);
  const balance = await balanceAfter('/deposit/75');
  return async () => balance >= 75 && (await balanceAfter('')) === balance;
}
