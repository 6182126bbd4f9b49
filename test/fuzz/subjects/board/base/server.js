// A pin board on ws.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { WebSocketServer } from 'ws';
import { execute } from './commands.js';
import { Session } from './session.js';

const HEARTBEAT_MS = 600_000;
const welcome = readFileSync(new URL('welcome.txt', import.meta.url), 'utf8');

const server = createServer((request, response) => response.writeHead(426).end('connect with a WebSocket'));
const sockets = new WebSocketServer({ server });

sockets.on('connection', (socket) => {
  const session = new Session(socket);
  const heartbeat = setInterval(() => socket.ping(), HEARTBEAT_MS);
  socket.on('message', (data) => session.tell(execute(session, String(data))));
  socket.on('message', (data) => {
    if (data.length > 30) session.tell('that was a long line');
  });
  socket.on('close', () => clearInterval(heartbeat));
  session.tell(welcome);
});

server.listen(Number(process.env.PORT), '127.0.0.1');
