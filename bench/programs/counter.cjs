// A server with state: it counts its requests, and echoes on WebSockets.
const { createServer } = require('node:http');
const { WebSocketServer } = require('ws');
const { label } = require('./label.cjs');

let count = 0;
const server = createServer((request, response) => response.end(`${label()} ${(count += 1)}`));
new WebSocketServer({ server }).on('connection', (socket) => socket.on('message', (data) => socket.send(data)));
server.listen(Number(process.env.PORT), '127.0.0.1');
