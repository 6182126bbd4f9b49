// A link shortener on node:http.
import { createServer } from 'node:http';
import { checksum } from './checksum.js';
import { BRAND, REDIRECT_STATUS } from './env.js';
import { addLink, follow, visits } from './links.js';
import { languages, translate } from './messages.js';

const HEADERS = { 'content-type': 'application/json', 'x-brand': BRAND.toUpperCase() };

const reply = (body, status = 200) => ({ status, body });

function redirect(code) {
  const link = follow(code);
  return link ? reply(link, REDIRECT_STATUS) : reply(translate('fr', 'missing'), 404);
}

const routes = [
  { pattern: /^GET \/$/, handle: () => reply({ brand: BRAND, languages }) },
  { pattern: /^GET \/welcome\/(\w+)$/, handle: (language) => reply(translate(language, 'welcome')) },
  { pattern: /^GET \/checksum\/(\w+)$/, handle: (text) => reply(checksum(text)) },
  { pattern: /^POST \/visits$/, handle: () => reply(visits.raise()) },
  { pattern: /^PUT \/(\w+)\/(\w+)$/, handle: (code, target) => reply(addLink(code, target), 201) },
  { pattern: /^GET \/(\w+)$/, handle: redirect },
];

function dispatch(line) {
  try {
    const route = routes.find(({ pattern }) => pattern.test(line));
    return route ? route.handle(...route.pattern.exec(line).slice(1)) : reply('bad request', 400);
  } catch (error) {
    return reply(error.name, 500);
  }
}

const server = createServer((request, response) => {
  const { status, body } = dispatch([request.method, request.url].join(' '));
  response.writeHead(status, HEADERS).end(JSON.stringify(body));
});

server.listen(Number(process.env.PORT), '127.0.0.1');
