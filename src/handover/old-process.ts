// The old process's part in a handover: start the new process, drain, move the data, switch, and pass the connections
// on.
import cluster from 'node:cluster';
import { setTimeout } from 'node:timers';
import { count } from '../base/text.js';
import { reply } from '../host/control/control.js';
import { momentToPause } from '../host/control/pause.js';
import type { Retry, HandoverJob, UpdateResult } from '../host/control/thread.js';
import { commitReceipt } from '../host/control/trust.js';
import { noHandover } from '../host/control/updater-findings.js';
import { type Listening, openListeners } from '../host/listeners.js';
import { helperProcesses } from '../ipc/launch.js';
import { type Finding, refuses } from '../model/findings/finding.js';
import type { ProgramTemplate, NewProcessBrief } from '../model/handover.js';
import { DEFAULT_MAX_HOLD_MS } from '../model/messages.js';
import { lazy } from '../runtime/core/lazy.js';
import { isHeapSmall } from '../runtime/heap/inspector.js';
import { capture, type Captured, findAnchorsInSlices, currentAnchors } from '../snapshot/write/capture.js';
import { carriedInputs, carriedLeftovers } from './carried-leftovers.js';
import { closingFinding } from './close-connection.js';
import { HandoverAbandoned, Drain } from './drain.js';
import { handleOf } from './handles.js';
import type { HandoverHost } from './host.js';
import { templateOf, relaunch } from './relaunch.js';
import { StoppedProgram } from './stop-program.js';
import { failure, Successor } from './successor.js';
import { Supervisor, type Supervision } from './supervisor.js';
import { canMove, connectionsOf, Traffic } from './traffic.js';
import { WorkInFlight } from './work.js';

/** How long the old process waits for the command to have read its answer. */
const LINGER_MS = 1000;

let ownSupervisor: Supervisor | undefined;

class OldProcess {
  readonly #host: HandoverHost;
  readonly #job: HandoverJob;
  readonly #entry: string;
  readonly #supervisor: Supervision;
  readonly #listeners: Listening[] = openListeners().map(([listener]) => listener);
  readonly #traffic = new Traffic(this.#listeners);
  readonly #findings: Finding[] = [];
  /** By module: the hash of its new text. Annotations there, such as `//@ transient`, apply to the snapshot too. */
  readonly #nextHashes: Record<string, string>;
  #drain: Drain | undefined;

  constructor(host: HandoverHost, job: HandoverJob) {
    const { modules, plan } = job.restore;
    const hashes = new Map(plan.program.files.filter(({ project }) => project).map(({ id, hash }) => [id, hash]));
    this.#host = host;
    this.#job = job;
    this.#entry = host.thread.record.entry;
    this.#supervisor = host.link ?? (ownSupervisor ??= new Supervisor(host.launchInfo));
    this.#nextHashes = Object.fromEntries(
      Object.entries(modules).flatMap(([old, id]) => {
        const hash = hashes.get(id);
        return hash === undefined ? [] : [[old, hash]];
      }),
    );
  }

  async run(): Promise<UpdateResult | Retry> {
    let successor: Successor | undefined;
    let captured: Captured | undefined;
    try {
      this.#report(this.#objections());
      const template = templateOf(this.#host, this.#job.restore.plan.program, this.#job.folders);
      successor = await this.#startSuccessor();
      const work = await this.#awaitReady(successor, template);
      captured = await this.#moveState(successor, work);
      if (!captured || this.#job.dryRun) return captured ? this.#result('applied') : {};
      this.#switch(successor);
    } catch (error) {
      captured = undefined;
      if (!(error instanceof HandoverAbandoned)) throw error;
      this.#findings.push(...error.findings);
      return this.#result('refused');
    } finally {
      if (!captured || this.#job.dryRun) this.#stay(successor);
    }
    return this.#leave(successor, captured);
  }

  #report(findings: Finding[]): void {
    if (findings.some((finding) => refuses(finding, this.#job.policy))) throw new HandoverAbandoned(findings);
    this.#findings.push(...findings);
  }

  #result(outcome: UpdateResult['outcome'], moved = 0): UpdateResult {
    const { heldSince = 0, closed = 0, findings = [] } = this.#drain ?? {};
    const pauseMs = heldSince && performance.now() - heldSince;
    return { outcome, pauseMs, findings: [...findings, ...this.#findings], connections: { moved, closed } };
  }

  /** The findings that are known before a new process is started. */
  #objections(): Finding[] {
    const children = [...this.#host.thread.workerTree.children];
    if (cluster.isWorker || children.some(({ kind }) => kind === 'process')) return [noHandover(this.#entry)];
    const unmovable = connectionsOf(this.#listeners).filter((connection) => !canMove(connection));
    const closing = unmovable.length > 0 ? [closingFinding(unmovable, this.#entry, this.#job.refusesToClose)] : [];
    const message = `the program has ${count(children.length, 'worker thread')}, whose data and work stay behind`;
    const hint = 'update in place, or let the new start make its own with `--accept not-carried`';
    const threads: Finding[] =
      children.length > 0
        ? [{ code: 'not-carried', severity: 'error', file: this.#entry, line: 1, message, hint }]
        : [];
    return [...threads, ...closing.filter((finding) => this.#job.dryRun || refuses(finding, this.#job.policy))];
  }

  async #startSuccessor(): Promise<Successor> {
    const { restore, node, client } = this.#job;
    const launch = relaunch(this.#host, restore.plan.program, node);
    reply(client, { type: 'progress', progress: { phase: 'starting' } });
    const end = await this.#supervisor
      .start(
        launch,
        this.#listeners.map((listener) => handleOf(listener)!),
      )
      .catch((error: Error) => {
        throw failure(
          this.#entry,
          `the new process cannot be started: ${error.message}`,
          'check that Node and the project folder are still there',
        );
      });
    return new Successor(end, this.#job, this.#entry);
  }

  /** Briefs the new process, and waits until its start-up code has run. */
  async #awaitReady(successor: Successor, template: ProgramTemplate): Promise<WorkInFlight> {
    const { restore, policy, dryRun } = this.#job;
    const { service } = this.#host;
    const leftovers = carriedLeftovers(restore);
    this.#report(leftovers.findings);
    const brief: NewProcessBrief = {
      type: 'brief',
      role: 'successor',
      service,
      hasParent: this.#supervisor.hasParent,
      template,
      restore: { ...restore, outdated: undefined, constantChecks: leftovers.checks },
      policy,
      dryRun,
    };
    const { suspended, findings } = await successor.ready(brief, () => this.#warmUp());
    this.#report(findings);
    return new WorkInFlight(restore, suspended);
  }

  /** Does the slow first part of a snapshot ahead of the pause, in slices between which the program runs. */
  async #warmUp(): Promise<void> {
    await momentToPause();
    lazy.active?.settle();
    await findAnchorsInSlices(this.#nextHashes);
    await momentToPause();
    if (isHeapSmall()) capture(this.#nextHashes);
  }

  /** None of the program runs here after the snapshot. Resolves to undefined if the plan is out of date. */
  async #moveState(successor: Successor, work: WorkInFlight): Promise<Captured | undefined> {
    const { dryRun, policy, isCurrent } = this.#job;
    await momentToPause();
    if (!isCurrent()) return undefined;
    const anchors = currentAnchors(this.#nextHashes);
    if (!dryRun) await (this.#drain = new Drain(this.#job, this.#traffic, work, this.#entry)).run();
    const isListening = openListeners().every(([listener], index) => listener === this.#listeners[index]);
    if (!isListening || (anchors !== currentAnchors(this.#nextHashes) && !isCurrent())) return undefined;
    const started = performance.now();
    const captured = capture(this.#nextHashes);
    this.#report([...work.notes(), ...captured.manifest.findings.map((finding) => this.#rehearsed(finding))]);
    this.#report(carriedInputs(this.#job.restore.outdated?.inputs ?? [], captured.manifest.owners));
    const patienceMs = (policy.maxHold ?? DEFAULT_MAX_HOLD_MS) + (performance.now() - started) * 20;
    this.#findings.push(...successor.restore(captured.parts, patienceMs));
    return captured;
  }

  /**
   * A dry run leaves connections open, so it may meet values that a real handover would not. Its errors become notes.
   */
  #rehearsed(finding: Finding): Finding {
    if (!this.#job.dryRun || finding.severity !== 'error' || connectionsOf(this.#listeners).length === 0)
      return finding;
    return { ...finding, severity: 'note', message: `${finding.message}, unless it goes when its connection closes` };
  }

  #switch(successor: Successor): void {
    const { thread } = this.#host;
    const { kind, counts, receipt } = this.#job;
    const { pauseMs, findings } = this.#result('applied');
    const entry = {
      kind,
      strategy: 'handover',
      outcome: 'applied',
      pauseMs,
      changes: counts.changes,
      findings: counts.findings + findings.length,
    } as const;
    const previous =
      kind === 'update'
        ? { node: process.execPath, source: thread.folders().source, package: receipt?.package }
        : undefined;
    thread.address.unlist();
    try {
      successor.go({ type: 'go', entry, previous });
    } catch (error) {
      thread.publish();
      throw error;
    }
    commitReceipt(receipt);
  }

  #stay(successor: Successor | undefined): void {
    successor?.kill(this.#host.launchInfo);
    successor?.close();
    this.#traffic.release();
  }

  async #leave(successor: Successor, { changed }: Captured): Promise<UpdateResult> {
    const { link, thread } = this.#host;
    const { socket } = this.#job.client;
    const { pid } = successor;
    const connections = this.#traffic.takeLoose();
    // Nothing else is left to keep this process alive until it has answered.
    socket.ref();
    this.#host.onHandedOver?.();
    const spared = (): Set<unknown> =>
      new Set([socket, ...helperProcesses, ...Array.from(ownSupervisor?.children ?? [], (child) => child.process)]);
    successor.close();
    const stopped = new StoppedProgram(this.#listeners, spared);
    for (const path of stopped.paths) ownSupervisor?.paths.add(path);
    this.#supervisor.switchTo(pid);
    await Promise.all(connections.map(([listener, handle]) => this.#supervisor.pass(listener, handle)));
    thread.address.remove();
    const answered = new Promise((resolve) => [socket.once('close', resolve), setTimeout(resolve, LINGER_MS)]);
    void answered.then(() => (link ? link.die() : stopped.clearOut(changed)));
    return { ...this.#result('applied', connections.length), pid };
  }
}

export function handOver(host: HandoverHost, job: HandoverJob): Promise<UpdateResult | Retry> {
  return new OldProcess(host, job).run();
}
