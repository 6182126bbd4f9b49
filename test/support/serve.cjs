// Copied beside the cases that import it: serves an app on loopback, and asks it for pages.
const { once } = require('node:events');

async function ask(port, request) {
  const [path, method = 'GET'] = request.split(' ').toReversed();
  const response = await fetch(`http://127.0.0.1:${port}${path}`, { method });
  const body = await response.text();
  // Express's own error pages are HTML that no case wants to spell out.
  return body.startsWith('<!DOCTYPE') ? response.status : body.trimEnd();
}

/** Resolves to a function that makes requests such as `/a` or `POST /a` in turn, and joins their answers. */
exports.serve = async function serve(appOrServer) {
  const server = typeof appOrServer === 'function' ? appOrServer.listen(0, '127.0.0.1') : appOrServer;
  if (!server.listening) await once(server, 'listening');
  return async (...requests) => {
    const answers = [];
    for (const request of requests) answers.push(await ask(server.address().port, request));
    return answers.join(' | ');
  };
};
