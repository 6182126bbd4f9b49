// Each client connects to a program, and resolves to a function that gives it one burst of work.
import { once } from 'node:events';
import { connect } from 'node:net';
import { WebSocket } from 'ws';

const CONNECTIONS = 8;
const EXCHANGES = 60;
export const BURST = CONNECTIONS * EXCHANGES;
const REQUEST = 'GET /users/7 HTTP/1.1\r\nHost: localhost\r\n\r\n';

async function burstsOver(program, open) {
  const [port] = await program.step('port');
  const exchanges = await Promise.all(Array.from({ length: CONNECTIONS }, () => open(Number(port))));
  const repeat = async (exchange) => {
    for (let count = 0; count < EXCHANGES; count += 1) await exchange();
  };
  return () => Promise.all(exchanges.map(repeat));
}

export function overHttp(program) {
  return burstsOver(program, (port) => {
    const socket = connect(port, '127.0.0.1').on('error', () => {});
    return async () => {
      socket.write(REQUEST);
      const [answer] = await once(socket, 'data');
      if (!answer.includes('HTTP/1.1 200')) throw new Error(`the server answered: ${answer}`);
    };
  });
}

export function overWebSocket(program) {
  return burstsOver(program, async (port) => {
    const socket = new WebSocket(`ws://127.0.0.1:${port}`).on('error', () => {});
    await once(socket, 'open');
    return () => {
      socket.send('a message of a usual size for a chat');
      return once(socket, 'message');
    };
  });
}

export function inProcess(program) {
  return () => program.step('work');
}
