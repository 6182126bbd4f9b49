// Starts a program and drives it through the actions that it registers with step.cjs.
import { spawn } from 'node:child_process';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { BIN, HANG_MS, localEnvironment } from './command.mjs';
import { beforeRemoving } from './scratch.mjs';
import { shareBuild } from './shared-cache.mjs';

const DONE = '@@done';

function nodeArguments(entry, { via = 'run', bin = BIN, node = [], flags = [], args = [] }) {
  const launcher = { run: [bin, 'run', ...flags], register: ['--import', 'moult/register'], node: [] }[via];
  return [...node, ...launcher, entry, ...args];
}

export class Program {
  /** Every line read from stdout so far, without the markers. */
  output = [];
  stderr = '';
  #lines;

  /**
   * Options: `via` is `run` (the default), `register` (needs `moult` in node_modules) or `node` for plain Node;
   * `node` go to Node, `flags` to `moult run` and `args` to the program; `env`; `bin`; `execPath`.
   */
  constructor(dir, entry, options = {}) {
    const env = localEnvironment(dir, options.env);
    const isUsual = (options.via ?? 'run') === 'run' && !options.bin && !process.env.MOULT_BIN;
    if (isUsual && env.MOULT_HOME === join(dir, '.moult')) shareBuild(dir, BIN);
    this.child = spawn(options.execPath ?? process.execPath, nodeArguments(entry, options), {
      cwd: dir,
      env,
      detached: true,
    });
    this.exited = new Promise((resolve) => this.child.once('close', (code, signal) => resolve({ code, signal })));
    this.#lines = createInterface({ input: this.child.stdout })[Symbol.asyncIterator]();
    this.child.stderr.on('data', (chunk) => (this.stderr += chunk));
    // A program that has died is reported by the next read.
    this.child.stdin.on('error', () => {});
    beforeRemoving(dir, () => void this.stop());
  }

  /** Resolves to the next line on stdout. */
  async line() {
    const guard = setTimeout(() => this.stop(), HANG_MS);
    const { done, value } = await this.#lines.next();
    clearTimeout(guard);
    if (done) {
      const { code, signal } = await this.exited;
      throw new Error(`the program ended or hung (${code ?? signal}):\n${[...this.output, this.stderr].join('\n')}`);
    }
    if (value !== DONE) this.output.push(value);
    return value;
  }

  /** Resolves to the lines printed up to the next marker. */
  async untilDone() {
    const lines = [];
    for (let line = await this.line(); line !== DONE; line = await this.line()) lines.push(line);
    return lines;
  }

  /** Runs the program's action of that name. Resolves to the lines printed since the previous step. */
  step(name) {
    this.child.stdin.write(`${name}\n`);
    return this.untilDone();
  }

  /** Kills the program and whatever it started. Resolves to `{ code, signal }`. */
  stop() {
    const running = this.child.exitCode === null && this.child.signalCode === null;
    if (running) process.kill(-this.child.pid, 'SIGKILL');
    return this.exited;
  }
}

/** Starts any program, without waiting for it. */
export function launch(dir, entry, options) {
  return new Program(dir, entry, options);
}

export function addStepModule(dir) {
  copyFileSync(new URL('step.cjs', import.meta.url), join(dir, 'step.cjs'));
}

/** Starts a program that imports `./step.cjs`, and waits until it has registered its first step. */
export async function start(dir, entry, options) {
  addStepModule(dir);
  const program = launch(dir, entry, options);
  await program.untilDone();
  return program;
}
