// A notebook on Express.
const express = require('express');
const { render } = require('./render.js');
const { notes } = require('./routes.js');
const { settings } = require('./settings.js');

const app = express();
let visits = 0;

function cacheFor({ enabled, seconds }) {
  const value = enabled ? `max-age=${seconds}` : 'no-store';
  return (request, response, next) => {
    response.set('cache-control', value);
    next();
  };
}

app.disable('x-powered-by');
app.use(express.json());
app.use(cacheFor(settings.cache));
app.get('/', (request, response) => response.send(render('home.txt', settings)));
app.post('/visits', (request, response) => response.json(++visits));
app.use('/notes', notes);
app.use((request, response) => response.status(404).send('nothing here'));
app.use((error, request, response, _next) => {
  response.status(error instanceof RangeError ? 422 : 500).json({ error: error.message });
});

app.listen(Number(process.env.PORT), '127.0.0.1');
