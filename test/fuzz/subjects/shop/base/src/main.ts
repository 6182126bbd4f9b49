// A shop on Hono.
import { serve } from '@hono/node-server';
import { Hono } from 'hono';
import { cartOf } from './carts.ts';
import { catalogue } from './catalogue.ts';
import { display, quote } from './pricing.ts';

const app = new Hono();
const totals = { orders: 0 };
const priceList = Object.values(catalogue).map(({ label, cents }) => `${label}: ${cents}`);

app.use(async (c, next) => {
  await next();
  c.header('x-shop', 'corner');
});
app.get('/products', (c) => c.json(priceList));
app.get('/shipping', (c) => c.text(display(495)));
app.post('/orders', (c) => c.json(++totals.orders));
app.post('/carts/:who/:product', (c) => c.json({ added: cartOf(c.req.param('who')).put(c.req.param('product')) }));
app.put('/carts/:who/:remark', (c) => c.text((cartOf(c.req.param('who')).remark = c.req.param('remark'))));
app.get('/carts/:who', (c) => c.json(cartOf(c.req.param('who'))));
app.get('/quotes/:who/:tier', (c) => c.json(quote(cartOf(c.req.param('who')).subtotal, c.req.param('tier'))));
app.notFound((c) => c.text('not on sale', 404));
app.onError((error, c) => c.text(error.name, 500));

serve({ fetch: app.fetch, port: Number(process.env.PORT), hostname: '127.0.0.1' });
