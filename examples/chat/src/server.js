import { WebSocketServer } from 'ws';
import { app } from './app.js';
import { welcome } from './chat.js';

const server = app.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`listening on http://127.0.0.1:${server.address().port}`);
});

const sockets = new WebSocketServer({ server });
sockets.on('connection', welcome);
