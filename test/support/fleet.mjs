// A real nats-server on loopback, and members that each run the first release from a folder of their own.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { moult, moultInBackground } from './command.mjs';
import { Site } from './packages.mjs';
import { beforeRemoving } from './scratch.mjs';
import { COMMAND_POLL_MS, eventually, serve } from './service.mjs';
import { shareCache } from './shared-cache.mjs';

/** Debian puts it where only root's `PATH` looks. */
const SERVER = ['nats-server', '/usr/sbin/nats-server'].find((path) => spawnSync(path, ['--version']).status === 0);

/** The options of a test that needs a broker. */
export const WITH_NATS = { skip: !SERVER && 'nats-server is not installed' };

export class Nats {
  port = -1;

  constructor(dir, ...flags) {
    this.dir = dir;
    this.flags = flags;
    beforeRemoving(dir, () => this.child?.kill('SIGKILL'));
  }

  /** It comes back on the same port. */
  async start(store = 'nats') {
    const args = ['-js', '-a', '127.0.0.1', '-p', String(this.port), '-sd', join(this.dir, store), ...this.flags];
    let log = '';
    this.child = spawn(SERVER, args, { cwd: this.dir, stdio: ['ignore', 'ignore', 'pipe'] });
    this.child.stderr.on('data', (chunk) => (log += chunk));
    await eventually(() => log.includes('Server is ready') || this.child.exitCode !== null);
    if (this.child.exitCode !== null) throw new Error(log);
    this.port = Number(/client connections on [\d.]+:(\d+)/.exec(log)[1]);
    return this;
  }

  async kill() {
    this.child.kill('SIGKILL');
    await once(this.child, 'close');
  }
}

const MAIN = `import { createServer } from 'node:http';
import { answer } from './answer.mjs';
let count = 0;
const server = createServer((request, response) => answer(request, response, ++count));
server.listen(0, '127.0.0.1', () => console.log(\`port \${server.address().port}\`));
`;

/** A release that answers with its version and the next number. `first` comes before that. */
export const release = (version, first = '') => ({
  'answer.mjs': `export function answer(request, response, count) {\n  ${first}\n  response.end(\`v${version} \${count}\`);\n}\n`,
});

export class Fleet extends Site {
  members = [];

  /** The releases are those after the first. */
  constructor(dir, ...releases) {
    super(dir, { 'main.mjs': MAIN, ...release(1) }, ...releases);
    this.nats = new Nats(dir);
    shareCache(dir);
  }

  static async of(size, dir, ...releases) {
    const fleet = new Fleet(dir, ...releases);
    await fleet.nats.start();
    const packing = Promise.all(releases.map((_, index) => fleet.pack(index + 1, index + 2)));
    [fleet.packages] = await Promise.all([packing, ...Array.from({ length: size }, () => fleet.add())]);
    await fleet.assembled();
    return fleet;
  }

  get url() {
    return `nats://127.0.0.1:${this.nats.port}/shop`;
  }

  /** Waves take members in the order in which they were added. */
  add({ from = 1, flags = [], folder, ...options } = {}) {
    const dir = folder ?? join(this.dir, `m${String(this.members.length).padStart(2, '0')}`);
    if (!folder) cpSync(join(this.dir, `v${from}`), dir, { recursive: true });
    shareCache(dir);
    const all = { flags: ['--trust', '../key.pub', '--fleet', this.url, ...flags], ...options };
    const member = { dir, start: async () => Object.assign(member, await serve(dir, undefined, all)) };
    this.members.push(member);
    return member.start();
  }

  async status() {
    return (await moult(this.dir, ['status', '--fleet', this.url])).report;
  }

  /** Resolves to the first truthy result of `test`, which is given the members that `moult status` lists. */
  async until(test) {
    // What is awaited has only just been started, and needs longer than the command.
    await sleep(COMMAND_POLL_MS);
    return eventually(async () => {
      const { members } = await this.status();
      return members && test(members);
    }, COMMAND_POLL_MS);
  }

  assembled(size = this.members.length) {
    return this.until((members) => members.length === size);
  }

  /** On a busy machine the event loop is slow for reasons of its own, so only the test of that limit keeps it. */
  #arguments(file, flags) {
    return ['rollout', file, '--fleet', this.url, '--soak', '50', '--max-delay', '5000', ...flags];
  }

  rollout(file, ...flags) {
    return moult(this.dir, this.#arguments(file, flags));
  }

  /** Resolves once the first member runs the package, and its soak has long to go. */
  async atCanary(file, ...flags) {
    const command = moultInBackground(this.dir, this.#arguments(file, ['--soak', '10m', '--json', ...flags]));
    await this.until((members) => members[0]?.state === 'on-trial');
    const result = command.ended.then((ended) => ({ ...ended, report: JSON.parse(ended.stdout || '{}') }));
    return { child: command.child, result };
  }

  /** Such as `v2 v1 v1`. */
  async versions(members = this.members) {
    return (await Promise.all(members.map(async ({ ask }) => (await ask()).split(' ')[0]))).join(' ');
  }

  reaches(versions, members) {
    return eventually(async () => (await this.versions(members)) === versions);
  }
}
