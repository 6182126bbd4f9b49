// Brings this process to a moment when nothing is in flight, and no connection is left that could not move.
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { reply } from '../host/control/control.js';
import { cancellation, obstacleFinding } from '../host/control/obstacles.js';
import { momentToPause } from '../host/control/pause.js';
import type { HandoverJob } from '../host/control/thread.js';
import { type Finding, refuses } from '../model/findings/finding.js';
import { DEFAULT_MAX_HOLD_MS, DEFAULT_TIMEOUT_MS } from '../model/messages.js';
import type { Gate, Obstacle } from '../model/plan-parts/timing.js';
import { isHeapSmall } from '../runtime/heap/inspector.js';
import { forgetCollected, gateFor } from '../runtime/timing/gate.js';
import { closeGracefully, closingFinding, isShakingHands } from './close-connection.js';
import { activeRequests } from './handles.js';
import type { ServerSocket, Traffic } from './traffic.js';
import type { WorkInFlight } from './work.js';

const FIRST_HOLD_MS = 250;
/** How long a client may take to close its end of a connection. */
const CLOSE_MS = 1000;
/** How long a busy TLS client has to make the request whose response tells it to close. */
const TLS_MS = 50;
/** How long file operations and immediates are waited for. Some programs never have a moment without one. */
const BACKGROUND_MS = 100;

/** Ends a handover before the switch. */
export class HandoverAbandoned extends Error {
  constructor(readonly findings: Finding[]) {
    super('abandoned');
  }
}

export class Drain {
  /** When the last hold began. The pause is counted from then. */
  heldSince = 0;
  closed = 0;
  readonly findings: Finding[] = [];
  readonly #job: HandoverJob;
  readonly #traffic: Traffic;
  readonly #work: WorkInFlight;
  readonly #gate: Gate;
  readonly #entry: string;

  constructor(job: HandoverJob, traffic: Traffic, work: WorkInFlight, entry: string) {
    this.#job = job;
    this.#traffic = traffic;
    this.#work = work;
    this.#entry = entry;
    this.#gate = gateFor(job.restore.plan, job.policy);
  }

  /**
   * Resolves in the turn in which nothing is in flight any more. Requests are still held then, and it is safe to block.
   */
  async run(): Promise<void> {
    const { timeout = DEFAULT_TIMEOUT_MS, maxHold = DEFAULT_MAX_HOLD_MS, accept } = this.#job.policy;
    const deadline = performance.now() + timeout;
    for (let holdMs = Math.min(FIRST_HOLD_MS, maxHold); ; holdMs = Math.min(holdMs * 2, maxHold)) {
      const isLast = performance.now() + holdMs >= deadline;
      const obstacles = await this.#attempt(holdMs, isLast && accept.includes('blocking-call'));
      if (obstacles.length === 0) return;
      this.#traffic.release();
      if (isLast || obstacles.some(({ endless }) => endless))
        throw new HandoverAbandoned(obstacles.map((each) => obstacleFinding(each, timeout)));
      reply(this.#job.client, { type: 'progress', progress: { phase: 'waiting', obstacles: obstacles.slice(0, 10) } });
      // A suspended call that nothing can resume would never end. Collecting the garbage finds such calls.
      if (obstacles.some(({ kind }) => kind === 'call') && (isHeapSmall() || holdMs === FIRST_HOLD_MS * 2))
        await momentToPause().then(forgetCollected);
      await this.#until(() => [obstacles[0]], Math.min(holdMs, deadline - performance.now()));
    }
  }

  async #until<T>(pending: () => T[], limitMs: number): Promise<T[]> {
    for (const end = performance.now() + limitMs; ; await momentToPause()) {
      if (this.#job.client.isInterrupted) throw new HandoverAbandoned([cancellation(this.#entry)]);
      const left = pending();
      if (left.length === 0 || performance.now() >= end) return left;
    }
  }

  #requests(): Obstacle[] {
    const count = this.#traffic.inFlight();
    const place = { file: this.#entry, line: 1 };
    return count > 0
      ? [{ kind: 'section', title: "a server's handler", place, reason: 'its response has not ended', count }]
      : [];
  }

  #everything = (): Obstacle[] => [
    ...this.#gate.obstacles(false),
    ...this.#requests(),
    ...this.#work.calls(),
    ...this.#work.timers(),
  ];

  /** Holds requests once, and returns what is still in flight. With `isForced`, only a migration's condition counts. */
  async #attempt(holdMs: number, isForced: boolean): Promise<Obstacle[]> {
    const blocking = (obstacles: Obstacle[]): Obstacle[] =>
      obstacles.filter(({ kind }) => !isForced || kind === 'condition');
    // A condition may need requests in order to come true.
    const unmet = this.#gate.obstacles(false).filter(({ kind }) => kind === 'condition');
    if (unmet.length > 0) return unmet;
    this.heldSince = performance.now();
    this.#traffic.hold();
    let left = blocking(await this.#until(() => this.#requests(), holdMs));
    if (left.length > 0) return left;
    await this.#closeUnmovable();
    this.#work.findTimers(Math.min(this.#job.policy.maxHold ?? DEFAULT_MAX_HOLD_MS, CLOSE_MS));
    if ((left = blocking(await this.#until(this.#everything, holdMs))).length > 0) return left;
    this.#traffic.detach();
    await nextTurn();
    await this.#outwaitBackground();
    return blocking(await this.#until(this.#everything, isForced ? 0 : holdMs));
  }

  async #closeUnmovable(): Promise<void> {
    const { policy, refusesToClose } = this.#job;
    const doomed = this.#traffic.unmovable;
    if (doomed.length === 0) return;
    const finding = closingFinding(doomed, this.#entry, refusesToClose);
    if (refuses(finding, policy)) throw new HandoverAbandoned([finding]);
    this.findings.push(finding);
    this.closed += doomed.length;
    const open = (): ServerSocket[] => doomed.filter(({ closed }) => !closed);
    // HTTPS connections get time for one more request, whose response tells the client to close.
    const https = new Set(doomed.filter((each) => each.encrypted && (each.parser || isShakingHands(each))));
    const isHttps = (connection: ServerSocket): boolean => https.has(connection);
    this.#traffic.closesTls = true;
    for (const connection of doomed) if (!isHttps(connection)) closeGracefully(connection);
    await this.#until(() => open().filter(isHttps), TLS_MS);
    await this.#until(() => this.#requests(), CLOSE_MS);
    for (const connection of open()) if (isHttps(connection)) closeGracefully(connection);
    for (const connection of await this.#until(open, CLOSE_MS)) connection.destroy();
    await this.#until(open, CLOSE_MS);
    // Libraries tell the program of a close a few turns later.
    await sleep(2);
    await momentToPause();
  }

  async #outwaitBackground(): Promise<void> {
    const pending = (): unknown[] => [
      ...activeRequests(),
      ...process.getActiveResourcesInfo().filter((kind) => kind === 'Immediate'),
    ];
    await momentToPause();
    if ((await this.#until(pending, BACKGROUND_MS)).length === 0) return;
    const message =
      'the program was never without a file operation, a connection attempt or an immediate under way, and the last one is not called back';
    const hint = 'put `atomic` around work that must not be cut off';
    this.findings.push({ code: 'not-carried', severity: 'warning', file: this.#entry, line: 1, message, hint });
  }
}
