// What becomes of each kind of listener and connection in a handover.
import assert from 'node:assert/strict';
import dgram from 'node:dgram';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import net from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import {
  assertOutcome,
  counter,
  eventually,
  findingCodes,
  handOver,
  inScratch,
  lineWith,
  linkPackages,
  moultInBackground,
  serve,
} from '../support/index.mjs';

const CHAT = `import { WebSocketServer } from 'ws';
const online = new Set();
new WebSocketServer({ server }).on('connection', (socket) => {
  online.add(socket);
  socket.on('close', () => online.delete(socket)).on('message', () => socket.send(\`\${online.size} \${++count}\`));
});`;

/** A shared key needs no certificate. */
const PSK = { ciphers: 'PSK+HIGH', maxVersion: 'TLSv1.2' };
const CLIENT = { ...PSK, pskCallback: () => ({ psk: Buffer.from('key'), identity: 'me' }), checkServerIdentity() {} };
const SECURE = counter(1)
  .replace('node:http', 'node:https')
  .replace('createServer(', `createServer({ ...${JSON.stringify(PSK)}, pskCallback: () => Buffer.from('key') }, `);

async function chat(port) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}`);
  await once(socket, 'open');
  return Object.assign(socket, { ask: async () => (socket.send('+'), String((await once(socket, 'message'))[0])) });
}

describe('in a handover', { concurrency: 2 }, () => {
  test('WebSockets are closed with 1012 and counted, or the handover is refused if the user prefers', () =>
    inScratch(async (dir) => {
      linkPackages(dir, ['ws']);
      const { port } = await serve(dir, counter(1, CHAT));
      const sockets = [await chat(port), await chat(port)];
      const closes = sockets.map((socket) => once(socket, 'close'));

      const refused = await handOver(dir, undefined, '--connections', 'refuse');
      assertOutcome(refused, 'refused');
      assert.deepEqual(findingCodes(refused), ['connections-closed']);
      assert.equal(await sockets[0].ask(), '2 1');

      let sent = 1;
      const flood = setInterval(
        () => sockets[1].readyState === WebSocket.OPEN && (sockets[1].send('+'), (sent += 1)),
        1,
      );
      const result = await handOver(dir).finally(() => clearInterval(flood));
      assertOutcome(result, 'applied');
      assert.equal(result.report.connections.closed, 2);
      assert.deepEqual(
        (await Promise.all(closes)).map(([code]) => code),
        [1012, 1012],
      );
      assert.equal(await (await chat(port)).ask(), `1 ${sent + 1}`);
    }));

  test('a busy HTTPS client is told to reconnect, and loses no request', () =>
    inScratch(async (dir) => {
      const { port } = await serve(dir, SECURE);
      const [busy, idle] = [1, 2].map(() => new https.Agent({ ...CLIENT, keepAlive: true }));
      const ask = async (agent) => text((await once(https.get({ host: '127.0.0.1', port, agent }), 'response'))[0]);
      let count = 1;
      let result = undefined;
      await ask(idle);
      void handOver(dir).then((done) => (result = done));
      // A client that the system keeps waiting counts as idle. Its request is then not carried out.
      const askAgain = (error) => (error.code === 'ECONNRESET' ? ask(busy) : Promise.reject(error));
      for (; !result; await sleep(2)) assert.equal(await ask(busy).catch(askAgain), `v1 ${++count}`);

      assertOutcome(result, 'applied');
      assert.match(result.report.findings[0].message, /^2 TLS connections/);
      assert.equal(await ask(idle), `v1 ${count + 1}`);
    }));

  test('a WebSocket over TLS gets its close code, and a slow HTTPS request its answer', () =>
    inScratch(async (dir) => {
      linkPackages(dir, ['ws']);
      const slow = SECURE.replace('response.end(', "request.on('end', () => response.end(").replace(
        '}`));',
        '}`)).resume());',
      );
      const { port } = await serve(
        dir,
        `${slow}import { WebSocketServer } from 'ws';\nnew WebSocketServer({ server });`,
      );
      const socket = new WebSocket(`wss://127.0.0.1:${port}`, CLIENT);
      const request = https.request({ host: '127.0.0.1', port, method: 'POST', agent: false, ...CLIENT });
      await Promise.all([once(socket, 'open'), new Promise((resolve) => request.write('begun', resolve))]);
      const closed = once(socket, 'close');
      const answered = once(request, 'response');

      const { waiting, ended } = moultInBackground(dir, ['update', '--strategy', 'handover']);
      assert.equal(await waiting, true);
      request.end();

      assert.deepEqual([await text((await answered)[0]), (await closed)[0], (await ended).code], ['v1 1', 1012, 0]);
    }));

  test('event streams, HTTP/2 sessions and plain TCP connections are ended cleanly', () =>
    inScratch(async (dir) => {
      const others = `import http2 from 'node:http2';
import net from 'node:net';
const events = createServer((_, response) => response.writeHead(200, { 'content-type': 'text/event-stream' }).write(':'));
for (const each of [events, http2.createServer((_, response) => response.end()), net.createServer((socket) => socket.pipe(socket))])
  each.listen(0, '127.0.0.1', () => ports.push(each.address().port) === 3 && console.log('others', ...ports));`;
      const { program } = await serve(dir, counter(1).concat('const ports = []; //@ transient\n', others));
      const [events, h2, tcp] = (await lineWith(program, /^others (.*)/))[1].split(' ').map(Number);
      const [response] = await once(http.get({ host: '127.0.0.1', port: events }), 'response');
      const session = http2.connect(`http://127.0.0.1:${h2}`);
      const socket = net.connect(tcp, '127.0.0.1');
      await Promise.all([once(session.request().resume(), 'end'), once(socket.resume(), 'connect')]);
      const ends = Promise.all([text(response), once(session, 'goaway'), once(socket, 'end')]);

      const result = await handOver(dir);
      assertOutcome(result, 'applied');
      assert.match(result.report.findings[0].message, /1 event stream and 1 HTTP\/2 connection and 1 TCP connection/);
      assert.equal((await ends)[0], ':');
    }));

  test('a request in flight ends in the old process, and the program sees moved connections close and open', () =>
    inScratch(async (dir) => {
      const source = (version) =>
        counter(
          version,
          `const open = new Set();\nserver.on('connection', (socket) => open.add(socket.on('close', () => open.delete(socket))));`,
        ).replace(
          /\(request, response\) => .*\);\n/,
          `async (request, response) => {
  const mine = ++count;
  if (request.url === '/slow') await new Promise((resolve) => (console.log('slow'), setTimeout(resolve, 1500)));
  response.end(\`v${version} \${mine} \${++count} \${open.size}\`);
});\n`,
        );
      const { program, ask } = await serve(dir, source(1));
      const agent = new http.Agent({ keepAlive: true });
      const slow = ask('/slow', agent);
      await lineWith(program, /^slow/);

      assertOutcome(await handOver(dir, source(2)), 'applied');
      assert.equal(await slow, 'v1 1 2 1');
      assert.equal(await ask('/', agent), 'v2 3 4 1');
    }));

  test('a Unix socket and a UDP port go on, and the socket file goes with the service', () =>
    inScratch(async (dir) => {
      const others = `import dgram from 'node:dgram';
const udp = dgram.createSocket('udp4', (_, { port }) => udp.send(String(++count), port, '127.0.0.1'));
udp.bind(0, '127.0.0.1', () => console.log('udp', udp.address().port));
createServer((_, response) => response.end(String(++count))).listen('app.sock');
process.on('SIGTERM', () => process.exit(0));`;
      const { program } = await serve(dir, counter(1) + others);
      const port = Number((await lineWith(program, /^udp (.*)/))[1]);
      const client = dgram.createSocket('udp4').unref();
      const socketPath = join(dir, 'app.sock');
      const answers = [];
      for (let round = 0; round < 2; round += 1) {
        assertOutcome(await handOver(dir), 'applied');
        client.send('', port, '127.0.0.1');
        answers.push(
          String((await once(client, 'message'))[0]),
          await text((await once(http.get({ socketPath, agent: false }), 'response'))[0]),
        );
      }

      assert.deepEqual(answers, ['1', '2', '3', '4']);
      program.child.kill();
      await program.exited;
      assert.equal(existsSync(socketPath), false);
    }));

  test('a listener that the new version replaces is closed, with a warning', () =>
    inScratch(async (dir) => {
      const { ask } = await serve(dir, counter(1));
      await ask();
      const result = await handOver(dir, counter(2).replace("0, '127.0.0.1'", "'app.sock'"));

      assertOutcome(result, 'applied');
      assert.deepEqual(findingCodes(result), ['listener-dropped']);
      assert.equal(await text((await once(http.get({ socketPath: join(dir, 'app.sock') }), 'response'))[0]), 'v2 2');
      await eventually(() =>
        ask().then(
          () => false,
          ({ code }) => code === 'ECONNREFUSED',
        ),
      );
    }));
});
