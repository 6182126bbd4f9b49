import { WebSocketServer } from 'ws';
import { announce } from './gauge.cjs';

const server = new WebSocketServer({ port: 0, host: '127.0.0.1' });
server.on('connection', (socket) => socket.on('message', (data) => socket.send(data)));
announce(server);
