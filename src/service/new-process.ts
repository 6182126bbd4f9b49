// Starts a process that has data to restore: from the process that it takes over from, or from a checkpoint.
import { keepDurable } from '../durable/checkpoints.js';
import { migrateOffline } from '../durable/offline.js';
import { Resumption } from '../durable/resume.js';
import { continueClock } from '../handover/clock.js';
import { reportToSupervisor } from '../handover/heartbeat.js';
import {
  type DurableHost,
  type HandoverHost,
  isDurable,
  type LaunchInfo,
  type SupervisedHost,
} from '../handover/host.js';
import { backgroundTest, Readiness } from '../handover/readiness.js';
import { PausedStart } from '../handover/start-paused.js';
import { SupervisorLink } from '../handover/supervisor-link.js';
import { suspendedCalls } from '../handover/work.js';
import { inheritedFilesOf } from '../host/loader/inherited-files.js';
import { inheritSaves } from '../host/saved-files.js';
import type { StartOptions } from '../host/start.js';
import type { Project } from '../host/start-project.js';
import { type NewProcessWire, Wire, WireError } from '../ipc/blocking-wire.js';
import { type Finding, internalError } from '../model/findings/finding.js';
import {
  type NewProcessBrief,
  type OldProcessState,
  type FromNewProcess,
  type ProgramTemplate,
  type DurableService,
  type Service,
  WIRE_FD,
} from '../model/handover.js';
import type { RestorePlan } from '../model/restore.js';
import { Restore } from '../snapshot/read/restore.js';
import { OWN_BUILD } from '../store/own-folder.js';
import { startHost } from './launch.js';

function startOptionsFrom({ program, folders }: ProgramTemplate): StartOptions {
  const { typed, migrated } = program;
  return { inheritedFiles: inheritedFilesOf([program]), notes: { typed, migrated }, folders };
}

function crashFinding(error: unknown, entry: string): Finding {
  const message = `the new process failed as it started: ${error instanceof Error ? `${error.name}: ${error.message}` : String(error)}`;
  return {
    code: 'start-up-throws',
    severity: 'error',
    file: entry,
    line: 1,
    message,
    hint: "correct it; the program's own output has the stack",
  };
}

/** A process that starts paused, and waits to take over from another. */
class NewProcess {
  readonly #host: SupervisedHost;
  readonly #wire: NewProcessWire;
  readonly #pausedStart: PausedStart;
  readonly #readiness: Readiness;
  readonly #onCrash = (error: unknown): void => {
    if (process.listenerCount('uncaughtException') === 0)
      this.#say({ type: 'failed', findings: [crashFinding(error, this.#host.thread.record.entry)] });
  };

  constructor(
    host: SupervisedHost,
    wire: NewProcessWire,
    template: ProgramTemplate,
    restore: RestorePlan | undefined,
    needsListeners: boolean,
  ) {
    this.#host = host;
    this.#wire = wire;
    continueClock(template.milestones.timeOrigin);
    this.#pausedStart = new PausedStart(template.listeners, backgroundTest(template.milestones, restore), false);
    this.#readiness = new Readiness(template.milestones, this.#pausedStart, host.thread.record.entry, needsListeners);
    host.thread.history.inherit(template.version, template.history);
    host.thread.workerTree.versionState.version = template.version;
    host.link.onConnection = (listener, connection) => this.#pausedStart.adopt(listener, connection);
    process.on('uncaughtExceptionMonitor', this.#onCrash);
  }

  #say(message: FromNewProcess): void {
    try {
      this.#wire.send(message);
    } catch {
      this.#quit();
    }
  }

  #quit(): void {
    this.#host.thread.address.remove();
    this.#host.link.die();
  }

  /** `takeOver` is synchronous, so none of the program runs between `ready` and the switch. */
  async run(prepare: () => Finding[], takeOver: () => boolean): Promise<void> {
    try {
      await this.#readiness.settled((awaited) => this.#say({ type: 'starting', awaited }));
      this.#pausedStart.ungate();
      const dropped = this.#readiness
        .dropped()
        .map((finding): Finding => ({ ...finding, severity: 'warning', hint: 'its clients are refused from now on' }));
      const suspended = suspendedCalls().map(({ module, site, span, count }) => ({ module, site, span, count }));
      this.#say({ type: 'ready', suspended, findings: [...dropped, ...this.#readiness.late(), ...prepare()] });
      if (!takeOver()) return this.#quit();
    } catch (error) {
      if (!(error instanceof WireError))
        this.#say({ type: 'failed', findings: [internalError(this.#host.thread.record.entry, error)] });
      return this.#quit();
    }
    process.off('uncaughtExceptionMonitor', this.#onCrash);
    this.#host.thread.publish();
    void this.#host.link.tell({ type: 'taken-over' });
    this.#say({ type: 'serving' });
    this.#pausedStart.leave();
  }
}

/** A rollback returns to the files that the old process ran, by another handover. */
function rememberPast(
  { thread: { history } }: HandoverHost,
  { before, plan }: RestorePlan,
  { node, source, package: id }: OldProcessState,
): void {
  const running = { ...before, lineages: {}, dormant: [], startUpCalls: {} };
  const files = plan.program.files.filter(({ transient }) => transient);
  history.push({ ...history.freeze(running, source, plan), handover: { node, files }, package: id });
}

async function succeed(
  host: SupervisedHost,
  wire: NewProcessWire,
  { template, restore: plan, policy, dryRun }: Extract<NewProcessBrief, { role: 'successor' }>,
): Promise<void> {
  let restore: Restore;
  let known = 0;
  const prepare = (): Finding[] => {
    const { findings } = (restore = new Restore(plan, policy, dryRun)).prepare();
    return findings.slice(0, (known = findings.length));
  };
  await new NewProcess(host, wire, template, plan, !policy.accept.includes('listener-dropped')).run(prepare, () => {
    wire.receive();
    const { isRefused, findings } = restore.from(wire, 'handover');
    wire.send({ type: 'restored', isRefused, findings: findings.slice(known) });
    const message = isRefused ? undefined : wire.receive();
    if (message?.type !== 'go') return false;
    const entry = host.thread.history.record(message.entry!);
    process.nextTick(() => host.thread.events.end(entry));
    host.thread.workerTree.versionState.version = host.thread.history.version;
    if (template.saved.length > 0)
      inheritSaves(host.thread.describe().files.filter(({ path }) => template.saved.includes(path)));
    if (message.previous) rememberPast(host, plan, message.previous);
    return true;
  });
}

function serve(host: HandoverHost, resumption?: Resumption): void {
  if (isDurable(host)) keepDurable(host, resumption?.stateWriter);
  if (host.link && host.service.standbyMs !== undefined) reportToSupervisor(host, host.link);
}

async function standBy(
  host: SupervisedHost<DurableService>,
  wire: NewProcessWire,
  template: ProgramTemplate,
): Promise<void> {
  const resumption = new Resumption(host);
  await new NewProcess(host, wire, template, undefined, true).run(
    () => [],
    () => (wire.receive(), resumption.open(template.program), resumption.restoreOrExit(), true),
  );
  serve(host, resumption);
}

/** The first process of a service has only the checkpoint to go by. */
function begin(host: DurableHost): void {
  const resumption = new Resumption(host);
  resumption.open();
  host.thread.publish();
  resumption.whenReady(false, () => {
    resumption.restoreOrExit();
    serve(host, resumption);
  });
}

/** Without a `service`, a supervisor has started this process, and the settings come over the wire. */
export function startWithData(project: Project, launchInfo: LaunchInfo, service: DurableService | undefined): void {
  if (service) return begin(startHost(project, launchInfo, service));
  const wire: NewProcessWire = new Wire(WIRE_FD);
  let brief: NewProcessBrief;
  try {
    wire.send({ type: 'hello', build: OWN_BUILD });
    brief = wire.receive() as NewProcessBrief;
  } catch {
    return launchInfo.exit(1);
  }
  const link = new SupervisorLink(launchInfo, brief.hasParent);
  const folders = 'template' in brief ? brief.template.folders : project;
  const startOptions = { ...('template' in brief && startOptionsFrom(brief.template)), supervisorPid: process.ppid };
  const running = { ...project, dir: folders.dir, source: folders.source };
  const hostOf = <OwnService extends Service>(own: OwnService): SupervisedHost<OwnService> =>
    Object.assign(startHost(running, launchInfo, own, startOptions), { link });
  if (brief.role === 'first') begin(hostOf(brief.service));
  else if (brief.role === 'standby') void standBy(hostOf(brief.service), wire, brief.template);
  else if (brief.role === 'offline') migrateOffline(hostOf(brief.service), wire, brief);
  else {
    const host = hostOf(brief.service);
    void succeed(host, wire, brief).then(() => serve(host));
  }
}
