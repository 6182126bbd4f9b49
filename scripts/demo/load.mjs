// A steady stream of HTTP requests that counts its failures.
import { setTimeout as sleep } from 'node:timers/promises';

const WORKERS = 2;
const GAP_MS = 5;
const MAX_REQUESTS = 50_000;
const MAX_MS = 180_000;
const REQUEST_LIMIT_MS = 30_000;

export class Load {
  requests = 0;
  failed = 0;
  slowestMs = 0;
  /** The highest count that the server has given. It equals the successes unless the server lost its counter. */
  visits = 0;
  #url;
  #until = Date.now() + MAX_MS;
  #workers;

  constructor(origin) {
    this.#url = `${origin}/visits`;
    this.#workers = Array.from({ length: WORKERS }, () => this.#work());
  }

  get running() {
    return this.requests < MAX_REQUESTS && Date.now() < this.#until;
  }

  async stop() {
    this.#until = 0;
    await Promise.all(this.#workers);
  }

  async #work() {
    while (this.running) {
      const started = performance.now();
      this.requests += 1;
      await this.#visit().catch(() => (this.failed += 1));
      this.slowestMs = Math.max(this.slowestMs, performance.now() - started);
      await sleep(GAP_MS);
    }
  }

  async #visit() {
    const response = await fetch(this.#url, { method: 'POST', signal: AbortSignal.timeout(REQUEST_LIMIT_MS) });
    const { visits } = await response.json();
    if (!response.ok) throw new Error(`status ${response.status}`);
    this.visits = Math.max(this.visits, visits);
  }
}
