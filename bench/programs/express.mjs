import express from 'express';
import { announce } from './gauge.cjs';

const app = express();
const load = async (id) => ({ id, name: 'user' });
app.get(
  '/users/:id',
  (request, response, next) => void load(request.params.id).then((user) => response.json(user), next),
);
announce(app.listen(0, '127.0.0.1'));
