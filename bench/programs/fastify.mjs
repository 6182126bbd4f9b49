import fastify from 'fastify';
import { announce } from './gauge.cjs';

const app = fastify();
const load = async (id) => ({ id, name: 'user' });
app.get('/users/:id', async (request) => ({ user: await load(request.params.id) }));
await app.listen({ port: 0, host: '127.0.0.1' });
announce(app.server);
