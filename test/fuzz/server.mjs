// One process of a subject, in a folder of its own.
import { once } from 'node:events';
import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { launch } from '../support/program.mjs';
import { writeFiles } from '../support/scratch.mjs';
import { HOST } from './clients.mjs';
import { normalised } from './observations.mjs';

const POLL_MS = 10;
const EXIT_MS = 200;

async function freePort() {
  const server = createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

function accepts(port) {
  const socket = connect(port, HOST);
  const outcome = once(socket, 'connect').then(
    () => true,
    () => false,
  );
  return outcome.finally(() => socket.destroy());
}

export class Server {
  #program;

  /** Empties `dir`, and writes `files` there. */
  constructor({ probe, packages }, dir, files) {
    this.probe = probe;
    this.dir = dir;
    rmSync(dir, { recursive: true, force: true });
    mkdirSync(dir);
    if (packages) symlinkSync(packages, join(dir, 'node_modules'));
    this.files = {};
    this.write(files);
  }

  get hasEnded() {
    const { exitCode, signalCode } = this.#program.child;
    return (exitCode ?? signalCode) !== null;
  }

  /** The line of standard error that most likely says why the program ended. */
  get lastError() {
    const lines = this.#program.stderr.trim().split('\n');
    return lines.findLast((line) => /^\w*Error\b/.test(line)) ?? lines.at(-1);
  }

  /** Makes the folder hold `files`, and touches only those that differ. */
  write(files) {
    const names = Object.keys({ ...this.files, ...files }).filter((name) => files[name] !== this.files[name]);
    writeFiles(this.dir, Object.fromEntries(names.map((name) => [name, files[name] ?? null])));
    this.files = files;
  }

  /** Takes the options of `launch`, and resolves once the program listens. */
  async start({ env, ...options }) {
    this.port = await freePort();
    this.#program = launch(this.dir, this.probe.entry, { ...options, env: { ...env, PORT: this.port } });
    this.#program.child.stdout.resume();
    while (!(await accepts(this.port))) {
      if (this.hasEnded) throw new Error(`it did not start: ${this.lastError}`);
      await sleep(POLL_MS);
    }
  }

  /** Settles as `promise` does, unless the program ends or `ms` pass first. */
  async within(ms, promise) {
    let timer;
    const late = new Promise((resolve) => (timer = setTimeout(resolve, ms, 'it did not answer in time')));
    const ended = this.#program?.exited.then(() => `it ended: ${this.lastError}`) ?? late;
    const failure = Promise.race([late, ended]).then((reason) => Promise.reject(new Error(reason)));
    return Promise.race([promise, failure]).finally(() => clearTimeout(timer));
  }

  /** Throws if the program is ending. Its clients learn of a crash a moment before its parent does. */
  expectToStayUp() {
    return this.within(2 * EXIT_MS, sleep(EXIT_MS));
  }

  async observe() {
    return normalised(await this.probe.observe(this.port, this.dir), this.dir);
  }

  mark() {
    return this.probe.mark(this.port, this.dir);
  }

  async stop() {
    await this.#program?.stop();
  }
}
