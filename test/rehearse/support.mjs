// Two versions of a project, and the commands that take them.
import { join } from 'node:path';
import { inScratch, linkPackages, moult, shareCache, writeFiles } from '../support/index.mjs';

/** A text that is a list has one entry for each version. */
export function withVersions(files, use) {
  return inScratch((dir) => {
    for (const [index, side] of ['old', 'new'].entries()) {
      const texts = Object.entries(files).map(([name, text]) => [name, Array.isArray(text) ? text[index] : text]);
      writeFiles(join(dir, side), Object.fromEntries(texts.filter(([, text]) => text !== undefined)));
    }
    linkPackages(dir, ['moult']);
    shareCache(dir);
    return use(dir);
  });
}

export const rehearse = (dir, command, ...flags) =>
  moult(dir, ['rehearse', 'old', 'new', ...flags, '--', ...command.split(' ')]);

export const SERVER = `import { createServer } from 'node:http';
import { once } from 'node:events';
import { get } from 'node:http';
import { handle } from './app.mjs';
export const server = createServer((request, response) => response.end(String(handle(request.url))));
await once(server.listen(0, '127.0.0.1'), 'listening');
export async function ask(path) {
  const [response] = await once(get({ host: '127.0.0.1', port: server.address().port, path, agent: false }), 'response');
  return (await response.toArray()).join('');
}`;

/** A plain script that asks the server, and expects these answers. */
export const script = (...steps) => `import assert from 'node:assert/strict';
import { ask, server } from './server.mjs';
${steps.map(([path, answer]) => `assert.equal(await ask('${path}'), '${answer}');`).join('\n')}
server.close();`;
