// Runs a subject under moult, updates it, and compares it with a fresh start of the same files.
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual } from 'node:util';
import { BIN, HANG_MS, moult } from '../support/command.mjs';
import { inScratch } from '../support/scratch.mjs';
import { shareBuild, shareCache } from '../support/shared-cache.mjs';
import { Server } from './server.mjs';
import { judge } from './verdicts.mjs';

const LOOPBACK = fileURLToPath(new URL('loopback.cjs', import.meta.url));
const SHORTEST_PATIENCE_MS = 1500;

/** The probe's state check runs around an observation, as it does around an update. */
async function exercise(server) {
  const observation = await server.observe();
  const hasSurvived = await server.mark();
  if (!isDeepStrictEqual(await server.observe(), observation)) throw new Error('its observation depends on history');
  return { observation, keepsState: Boolean(await hasSurvived()) };
}

class Oracle {
  #live;
  /** What the live program showed last. */
  #observation;
  /** How long a fresh start may take. Many broken edits hang, so the first start sets a shorter limit. */
  #patienceMs;

  constructor(subject, root, { env, flags }) {
    this.subject = subject;
    this.root = root;
    this.env = { ...env, MOULT_HOME: join(root, '.moult') };
    this.flags = flags;
  }

  /** Gives `{ observation, keepsState }`, or `{ unusable }` with the reason why no update can be compared with it. */
  async freshStart(files, limitMs = this.#patienceMs ?? HANG_MS) {
    const server = new Server(this.subject, join(this.root, 'fresh'), files);
    const began = Date.now();
    // Node 20 cannot run TypeScript.
    const via = /\.[cm]?ts$/.test(this.subject.probe.entry) ? 'run' : 'node';
    const options = { via, flags: ['--name', 'fresh'], node: ['--require', LOOPBACK], env: this.env };
    try {
      await server.within(limitMs, server.start(options));
      const result = await server.within(limitMs, exercise(server));
      this.#patienceMs ??= Math.max(SHORTEST_PATIENCE_MS, 4 * (Date.now() - began));
      return result;
    } catch (error) {
      return { unusable: error.message };
    } finally {
      await server.stop();
    }
  }

  /** Whether a second process shows the same as the fresh start did. */
  async isRepeatable(files, fresh) {
    return isDeepStrictEqual(await this.freshStart(files), fresh);
  }

  /** Replaces the live program with one that has started from `files` and been used. Gives its observation. */
  async restart(files) {
    await this.#live?.stop();
    const live = (this.#live = new Server(this.subject, join(this.root, 'live'), files));
    await live.within(HANG_MS, live.start({ flags: ['--name', 'live'], env: this.env }));
    return (this.#observation = await live.within(HANG_MS, live.observe()));
  }

  /** Updates the live program to `files`, whose fresh start is `fresh`. Gives the result of `judge`. */
  async update(files, fresh) {
    const live = this.#live;
    const before = { files: live.files, observation: this.#observation };
    let report = {};
    try {
      const hasSurvived = await live.within(HANG_MS, live.mark());
      live.write(files);
      report = await this.#runUpdate();
      const isRefused = report.outcome === 'refused';
      // A program that reads a file for each request would change with no update at all.
      if (isRefused) live.write(before.files);
      const { actual, isKept } = await this.#inspect(hasSurvived);
      const expected = isRefused ? before.observation : fresh.observation;
      return judge({ report, actual, expected, isKept: isKept || !fresh.keepsState });
    } catch (error) {
      return judge({ report, crash: error.message });
    }
  }

  async #runUpdate() {
    const args = ['update', '--name', 'live', ...this.flags];
    const { report, text } = await moult(this.#live.dir, args, { env: this.env });
    return report.outcome || report.error ? report : { error: { code: 'no-report', message: text } };
  }

  /** A probe that throws while the program runs has seen a difference, and not a crash. */
  async #inspect(hasSurvived) {
    const live = this.#live;
    const ask = (question, fallback) => live.within(HANG_MS, Promise.resolve().then(question).catch(fallback));
    this.#observation = await ask(
      () => live.observe(),
      (error) => `the probe failed: ${error.message}`,
    );
    const isKept = await ask(hasSurvived, () => false);
    if (!isKept) await live.expectToStayUp();
    return { actual: this.#observation, isKept };
  }
}

/** Calls `use` with an oracle for `subject`, whose updates take `flags`. Afterwards, stops all that it started. */
export async function withOracle(subject, flags, use) {
  const service = await subject.probe.prepare?.();
  try {
    return await inScratch((root) => {
      if (!process.env.MOULT_BIN) shareBuild(root, BIN);
      shareCache(root);
      return use(new Oracle(subject, root, { env: service?.env, flags }));
    });
  } finally {
    await service?.stop();
  }
}
