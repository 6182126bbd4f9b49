// A real HTTP server is updated while it has requests in flight.
import assert from 'node:assert/strict';
import { Agent, get } from 'node:http';
import { text } from 'node:stream/consumers';
import { it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { assertOutcome, inScratch, IS_LONG, moult, moultInBackground, start, writeFiles } from '../support/index.mjs';

const UPDATES = IS_LONG ? 200 : 10;
const CONNECTIONS = 32;

const MAIN = `
import { once } from 'node:events';
import { createServer } from 'node:http';
import { step } from './step.cjs';
import { handle } from './handle.mjs';
let release;
let arrive;
const released = new Promise((resolve) => (release = resolve));
const arrived = new Promise((resolve) => (arrive = resolve));
const server = createServer((request, response) => {
  const isSlow = request.url !== '/';
  if (isSlow) arrive();
  handle(request, isSlow && released).then(
    (body) => response.end(body),
    (error) => response.writeHead(500).end(error.stack),
  );
});
step('listen', async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  console.log(server.address().port);
});
step('arrived', () => arrived);
step('release', () => release());
`;

/** Each version calls `label` in another way than the one before. An answer has the version of each of its parts. */
function handler(version) {
  const [parameters, args] = version % 2 ? ['caller', version] : ['prefix, { caller }', `'', { caller: ${version} }`];
  return `
import { get } from 'node:http';
import { text } from 'node:stream/consumers';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
const label = (${parameters}) => caller + ' ${version}';
const askItself = (port) => new Promise((resolve) => get({ host: '127.0.0.1', port }, resolve)).then(text);
export async function handle(request, released) {
  const first = label(${args});
  await released;
  if (request.url === '/itself') for (let i = 0; i < 5; i++) await askItself(request.socket.localPort);
  await sleep(Math.random() * 4);
  await nextTurn();
  return first + ' ' + label(${args});
}
`;
}

const wholly = (version) => Array(4).fill(version).join(' ');

function withServer(use) {
  return inScratch(async (dir) => {
    writeFiles(dir, { 'main.mjs': MAIN, 'handle.mjs': handler(1) });
    const program = await start(dir, 'main.mjs');
    const [port] = await program.step('listen');
    const agent = new Agent({ keepAlive: true });
    const ask = (path = '/') =>
      new Promise((resolve, reject) => get({ host: '127.0.0.1', port, path, agent }, resolve).on('error', reject))
        .then(text)
        .catch(String);
    const deploy = (version, more) => writeFiles(dir, { 'handle.mjs': handler(version), ...more });
    try {
      await use({ dir, program, ask, deploy });
    } finally {
      agent.destroy();
    }
  });
}

/** Starts an update that a slow request blocks. Requests are held for longer than the test may take. */
async function blockUpdate({ dir, program, ask, deploy }, { path = '/slow', flags = [], files } = {}) {
  const blocker = ask(path);
  await program.step('arrived');
  deploy(2, files);
  const update = moultInBackground(dir, ['update', '--max-hold', '8000000', ...flags]);
  if (!(await update.waiting)) assert.fail(`the update did not wait:\n${(await update.ended).text}`);
  return { blocker, update };
}

/** Sends a request, and checks that it is not served. */
async function hold({ ask }) {
  const answer = ask();
  assert.equal(await Promise.race([answer, sleep(100, 'held')]), 'held');
  return { answer };
}

async function assertExit({ ended }, code, pattern) {
  const result = await ended;
  assert.equal(result.code, code, result.text);
  assert.match(result.text, pattern);
}

it(`applies ${UPDATES} changes of signature in a row under a saturating load`, (t) =>
  withServer(async ({ dir, ask, deploy }) => {
    const answers = new Set();
    let isOver = false;
    let requests = 0;
    let slowestMs = 0;
    async function client() {
      while (!isOver) {
        const started = performance.now();
        answers.add(await ask());
        slowestMs = Math.max(slowestMs, performance.now() - started);
        requests += 1;
      }
    }
    const clients = Array.from({ length: CONNECTIONS }, client);
    const versions = Array.from({ length: UPDATES + 1 }, (_, index) => index + 1);
    try {
      for (const version of versions) {
        if (version > 1) {
          deploy(version);
          assertOutcome(await moult(dir, ['update']), 'applied');
        }
        assert.equal(await ask(), wholly(version));
        answers.add(wholly(version));
      }
    } finally {
      isOver = true;
      await Promise.all(clients);
    }
    assert.deepEqual(answers, new Set(versions.map(wholly)));
    t.diagnostic(`${requests} requests, the slowest in ${Math.round(slowestMs)} ms`);
  }));

it('lets a blocker ask the program itself, while other requests wait for the new version', () =>
  withServer(async (server) => {
    const { blocker, update } = await blockUpdate(server, { path: '/itself' });
    const { answer } = await hold(server);
    await server.program.step('release');
    await assertExit(update, 0, /applied/);
    assert.deepEqual([await blocker, await answer], [wholly(1), wholly(2)]);
  }));

it('serves requests between holds, while a blocker lasts', () =>
  withServer(async (server) => {
    const { update } = await blockUpdate(server, { flags: ['--max-hold', '200'] });
    for (let i = 0; i < 20; i++) assert.equal(await server.ask(), wholly(1));
    await server.program.step('release');
    await assertExit(update, 0, /applied/);
  }));

it('releases held requests on a timeout, and names the blocker', () =>
  withServer(async (server) => {
    const { update } = await blockUpdate(server, { flags: ['--timeout', '1000'] });
    assert.equal(await server.ask(), wholly(1));
    await assertExit(update, 1, /blocking-call[^]*`handle`[^]*handle\.mjs:9/);
  }));

it('releases held requests when the commit is refused', () =>
  withServer(async (server) => {
    const files = { 'moult/0001-fails.mjs': "export default { repair() { throw new Error('beyond repair'); } };" };
    const { update } = await blockUpdate(server, { files });
    const { answer } = await hold(server);
    await server.program.step('release');
    await assertExit(update, 1, /beyond repair/);
    assert.equal(await answer, wholly(1));
  }));

it('shows what it waits for, and on Ctrl-C releases held requests and changes nothing', () =>
  withServer(async (server) => {
    const { blocker, update } = await blockUpdate(server);
    const { answer } = await hold(server);
    update.child.kill('SIGINT');
    await assertExit(update, 1, /cancelled/);
    assert.match((await update.ended).stderr, /Ctrl-C cancels\n +handle\.mjs:9: a call of function `handle`/);
    assert.equal(await answer, wholly(1));
    await server.program.step('release');
    assert.deepEqual([await blocker, await server.ask()], [wholly(1), wholly(1)]);
    assertOutcome(await moult(server.dir, ['update']), 'applied');
    assert.equal(await server.ask(), wholly(2));
  }));

it('releases held requests when the command is killed', () =>
  withServer(async (server) => {
    const { update } = await blockUpdate(server);
    const { answer } = await hold(server);
    update.child.kill('SIGKILL');
    assert.equal(await answer, wholly(1));
  }));
