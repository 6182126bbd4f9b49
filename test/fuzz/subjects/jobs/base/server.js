// A job runner on Koa.
const { Router } = require('@koa/router');
const Koa = require('koa');
const { queue, stats } = require('./queue.js');
const { registry } = require('./registry.js');

const API_VERSION = 2;
const app = new Koa();
const router = new Router();

function stamp(name, value) {
  return async (context, next) => {
    context.set(name, String(value));
    await next();
  };
}

router.get('/kinds', (context) => (context.body = [...registry.keys()].toSorted()));
router.get('/submitted', (context) => (context.body = String(stats.submitted)));
router.get('/jobs/:id', (context) => (context.body = queue.finished[context.params.id] ?? 'no such job'));
router.put('/jobs/:id/:kind/:input', async (context) => {
  const { id, kind, input } = context.params;
  context.body = await queue.submit(id, kind, input);
  context.status = 202;
});

app.silent = true;
app.use(stamp('x-api-version', API_VERSION));
app.use(router.routes());
app.use(router.allowedMethods());

app.listen(Number(process.env.PORT), '127.0.0.1');
