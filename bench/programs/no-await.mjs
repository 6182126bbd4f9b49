// The work of awaits.mjs with no suspension, so that the two differ in the tracking of calls.
import { createServer } from 'node:http';
import { announce } from './gauge.cjs';

const users = new Map([['/users/7', { id: 7, name: 'user', visits: 0 }]]);

function handle(request, response) {
  const user = users.get(request.url);
  user.visits = (user.visits + 2) % 10;
  response.end(JSON.stringify(user));
}

announce(createServer(handle).listen(0, '127.0.0.1'));
