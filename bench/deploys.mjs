// The same five deployments under the same load: by moult, by a restart, and by `pm2 reload`.
import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { inScratch, launch, linkPackages, moult, run as execute, writeFiles } from '../test/support/index.mjs';
import { RIVALS } from './rivals.mjs';
import { table } from './table.mjs';

const DEPLOYS = 5;
const CLIENTS = 8;
const SOCKETS = 50;
const THINK_MS = 2;
const BETWEEN_MS = 1000;
const PATIENCE_MS = 20_000;
const ENTRY = 'counter.cjs';

/** Each starts the server, and resolves to the ways to deploy and to stop it. */
const TOOLS = {
  'moult update': async (dir, env) => {
    const program = launch(dir, ENTRY, { env });
    return { deploy: () => moult(dir, ['update']), stop: () => program.stop() };
  },
  restart: async (dir, env) => {
    let program = launch(dir, ENTRY, { env, via: 'node' });
    const deploy = async () => (await program.stop(), (program = launch(dir, ENTRY, { env, via: 'node' })));
    return { deploy, stop: () => program.stop() };
  },
  'pm2 reload': async (dir, port) => {
    // Otherwise pm2 would ask its makers' server for the latest version.
    const env = { ...port, PM2_HOME: join(dir, 'pm2'), PM2_DISCRETE_MODE: 'true', PM2_DISABLE_VERSION_CHECK: 'true' };
    const pm2 = (...args) => execute(dir, process.execPath, [join(RIVALS, 'pm2/bin/pm2'), ...args], { env });
    await pm2('start', ENTRY, '-i', '1');
    return { deploy: () => pm2('reload', 'counter'), stop: () => pm2('kill') };
  },
};

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

class Load {
  answered = 0;
  failed = 0;
  dropped = 0;
  last = [];
  isOver = false;
  #agent = new Agent({ keepAlive: true });
  #sockets = new Set();

  constructor(port) {
    this.port = port;
  }

  async ask() {
    const [response] = await once(get({ host: '127.0.0.1', port: this.port, agent: this.#agent }), 'response');
    this.last = (await text(response)).split(' ');
    this.answered += 1;
  }

  async until(version) {
    for (const end = Date.now() + PATIENCE_MS; this.last[0] !== `v${version}`; await sleep(10)) {
      if (Date.now() > end) throw new Error(`version ${version} never answered`);
      if (version === 0) await this.ask().catch(() => {});
    }
  }

  async keepAsking() {
    for (; !this.isOver; await sleep(THINK_MS)) await this.ask().catch(() => (this.failed += 1));
  }

  async connectAll() {
    while (this.#sockets.size < SOCKETS) {
      const socket = new WebSocket(`ws://127.0.0.1:${this.port}`).on('error', () => {});
      await once(socket, 'open');
      this.#sockets.add(socket.on('close', () => (this.#sockets.delete(socket), (this.dropped += 1))));
    }
  }
}

async function measure(dir, start) {
  const write = (version) => writeFiles(dir, { 'label.cjs': `exports.label = () => 'v${version}';` });
  cpSync(new URL(`programs/${ENTRY}`, import.meta.url), join(dir, ENTRY));
  linkPackages(dir, ['ws']);
  write(0);
  const load = new Load(await freePort());
  const { deploy, stop } = await start(dir, { PORT: load.port });
  try {
    await load.until(0);
    const clients = Array.from({ length: CLIENTS }, () => load.keepAsking());
    for (let version = 1; version <= DEPLOYS; version += 1) {
      await load.connectAll();
      write(version);
      await deploy();
      await load.until(version);
      await sleep(BETWEEN_MS);
    }
    load.isOver = true;
    await Promise.all(clients);
    await load.ask();
    return [load.answered, load.failed, load.dropped, load.answered - Number(load.last[1])];
  } finally {
    load.isOver = true;
    await stop();
  }
}

export async function run() {
  const line = table('Deploys', ['by'.padEnd(12), 'answered', 'failed', 'WebSockets dropped', 'counts lost']);
  for (const [name, start] of Object.entries(TOOLS)) line([name, ...(await inScratch((dir) => measure(dir, start)))]);
}
