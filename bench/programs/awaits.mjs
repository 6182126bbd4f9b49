// As many suspensions as a request is likely to have, and little else.
import { createServer } from 'node:http';
import { announce, step } from './gauge.cjs';

const users = new Map([['/users/7', { id: 7, name: 'user', visits: 0 }]]);

async function load(key) {
  await undefined;
  return users.get(key);
}

async function authorise(request) {
  return (await load(request.url)) !== undefined;
}

async function visit(key) {
  const user = await load(key);
  user.visits = (user.visits + 1) % 10;
  return user;
}

async function handle(request, response) {
  if (!(await authorise(request))) response.statusCode = 403;
  for (let round = 0; round < 2; round += 1) await visit(request.url);
  response.end(JSON.stringify(await load(request.url)));
}

announce(createServer(handle).listen(0, '127.0.0.1'));

const offline = [{ url: '/users/7' }, { end() {} }];
step('work', async () => {
  for (let count = 0; count < 10_000; count += 1) await handle(...offline);
});
