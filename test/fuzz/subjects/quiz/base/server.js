// A quiz on Socket.IO.
const { createServer } = require('node:http');
const { Server } = require('socket.io');
const { admit } = require('./players.js');

const REMINDER_MS = 900_000;
const SHORTEST_NAME = 3;

const server = createServer((request, response) => response.end('quiz night'));
const io = new Server(server, { pingInterval: 300_000, serveClient: false });

io.use((socket, next) => {
  const { nickname = '' } = socket.handshake.auth;
  next(nickname.length < SHORTEST_NAME ? new Error(`a name has ${SHORTEST_NAME} letters or more`) : undefined);
});
io.on('connection', admit);
setInterval(() => io.emit('reminder', 'still there?'), REMINDER_MS).unref();

server.listen(Number(process.env.PORT), '127.0.0.1');
