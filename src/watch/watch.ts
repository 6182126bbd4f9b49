// `moult watch`: runs a program, and after each save updates it in place, hands it over, or restarts it.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Caller } from '../client/caller.js';
import { askInputs } from '../client/connection.js';
import { CommandError, usage } from '../client/failure.js';
import type { ProgramHandle } from '../client/find.js';
import { providePackages } from '../host/own-build.js';
import { findProject } from '../host/start-project.js';
import type { Finding, FindingPolicy } from '../model/findings/finding.js';
import type { ProgramInput } from '../model/plan-parts/inputs.js';
import type { RunningProgram } from '../model/program.js';
import type { Report, Strategy } from '../model/report.js';
import { type Proposal, typeChecked } from '../plan/proposal.js';
import { isInside } from '../source/location.js';
import { planFromDisk } from '../update/from-disk.js';
import type { UpdateSettings } from '../update/settings.js';
import { isBrokenEdit, mayHandOver, mayStayInPlace, updateByStrategy } from '../update/strategy.js';
import { type CommandLine, WatchedProcess } from './child.js';
import { Saves } from './files.js';
import { InputFilter } from './input-filter.js';

/** How long to wait after a refusal. An editor may have written only some of the files of a save. */
const REST_OF_SAVE_MS = 120;
/** The least time that the new process of a handover gets to start. */
const START_MS = 10_000;

export interface WatchSettings extends FindingPolicy, Pick<Caller, 'onProgress'> {
  timeout: number;
  /** Gets a sentence about the session, such as "starting the program again". */
  onMessage(text: string): void;
  onReport(report: Report, name: string): void;
  onTypeError(finding: Finding): void;
}

/** The report of one update, with its last plan. `planned` is absent if it was cancelled before the planning. */
interface WatchAttempt {
  report: Report;
  planned?: { running: RunningProgram; proposal: Proposal };
}

export class WatchSession {
  readonly #dir: string;
  readonly #saves: Saves;
  readonly #stopping = new AbortController();
  #child: WatchedProcess | undefined;
  #lastInputs: ProgramInput[] = [];
  #typeCheck: Promise<void> = Promise.resolve();

  constructor(
    private readonly launch: CommandLine,
    private readonly settings: WatchSettings,
  ) {
    const project = findProject(launch.entry);
    if (!project) throw usage(`there is no file \`${launch.entry}\``, 'name the file that starts the program');
    providePackages();
    this.#dir = project.dir;
    const filter = new InputFilter(() => this.#inputs());
    this.#saves = new Saves(
      project.dir,
      (path) => filter.isInput(path),
      (error) => settings.onMessage(`cannot watch every file: ${String(error)}`),
    );
  }

  /** Never resolves. */
  async run(): Promise<never> {
    await this.#saves.ready();
    await this.#start();
    for (;;) {
      await this.#saves.next();
      const program = await this.#child?.find();
      if (program) await this.#update(program, 'in-place');
      else await this.#restart('starting the program again');
    }
  }

  /** Cancels an update that is under way, sends the signal to the program, and waits for it to end. */
  async stop(signal: NodeJS.Signals): Promise<void> {
    this.#stopping.abort();
    await this.#child?.stop(signal);
  }

  /** A program that has ended counts as having the inputs that it last had, so that mending one starts it again. */
  async #inputs(): Promise<ProgramInput[]> {
    const program = await this.#child?.find();
    if (program) this.#lastInputs = await askInputs(program, this.settings.timeout).catch(() => this.#lastInputs);
    return this.#lastInputs;
  }

  async #start(): Promise<void> {
    const { onMessage } = this.settings;
    this.#child = new WatchedProcess(this.launch, (how) =>
      onMessage(`the program ${how}; it starts again on the next change`),
    );
    await this.#warmUp();
    onMessage('watching for changes');
  }

  async #restart(why: string): Promise<void> {
    this.settings.onMessage(why);
    await this.#child?.stop();
    await this.#start();
  }

  #settingsFor(strategy: Strategy, dryRun: boolean): UpdateSettings {
    const { strict, accept, timeout, onProgress } = this.settings;
    const { signal } = this.#stopping;
    const settings = { strict, accept, timeout, answerTimeout: timeout, strategy, dryRun, onProgress, signal };
    if (strategy === 'in-place') return settings;
    // In development, a listener that the new version lacks has been removed on purpose.
    return { ...settings, timeout: Math.max(timeout, START_MS), accept: [...accept, 'listener-dropped'] };
  }

  async #attempt(program: ProgramHandle, settings: UpdateSettings): Promise<WatchAttempt> {
    let planned: WatchAttempt['planned'];
    const report = await updateByStrategy(program, settings, ({ running, folders }) => {
      const proposal = planFromDisk(running, folders.dir, { mayBeInstalling: true });
      planned = { running, proposal };
      const { files } = proposal.plan?.program ?? running;
      const outside = files.filter(({ project, path }) => project && !isInside(this.#dir, path));
      const inputs = running.inputs?.filter(
        ({ name, kind, use }) => name === undefined && kind === 'file' && use === 'start-up',
      );
      this.#saves.add([...outside, ...(inputs ?? [])].map(({ path }) => path));
      return { ...proposal, folders };
    });
    return { report, planned };
  }

  /** `inPlace` is the attempt that has led to a handover. */
  async #update(program: ProgramHandle, strategy: Strategy, inPlace?: Report): Promise<void> {
    const settings = { ...this.settings, prefersHandover: strategy === 'in-place' && !inPlace };
    const terms = { ...this.#settingsFor(strategy, false), prefersHandover: settings.prefersHandover };
    const attempt = await this.#attempt(program, terms).catch((error: unknown) => CommandError.from(error));
    if (attempt instanceof CommandError) return this.#restart(`restarting, because ${attempt.message}`);
    const { report, planned } = attempt;
    if (report.outcome === 'refused') await sleep(REST_OF_SAVE_MS);
    if (report.outcome === 'refused' && this.#saves.isPending) return;
    if (strategy === 'handover' && inPlace && mayStayInPlace(inPlace, report, settings))
      return this.#update(program, 'in-place', inPlace);
    settings.onReport(report, program.record.name);
    if (report.pid) await this.#warmUp();
    if (report.outcome !== 'refused') return planned && this.#checkTypes(planned.running, planned.proposal);
    if (!inPlace && mayHandOver(report, settings)) {
      settings.onMessage('handing over to a new process, because the change cannot be made in place');
      await this.#update(program, 'handover', report);
    } else if (!isBrokenEdit(report, settings)) await this.#restart('restarting, because the data cannot be kept');
  }

  /** Finds a new process. A dry run with nothing to do then loads the code for updates, so that the first is quick. */
  async #warmUp(): Promise<void> {
    this.#child?.forget();
    const program = await this.#child?.find();
    if (program) await this.#attempt(program, this.#settingsFor('in-place', true)).catch(() => {});
  }

  /** Types are checked after the update, one check at a time, and their errors refuse nothing. */
  #checkTypes(running: RunningProgram, proposal: Proposal): void {
    const { onTypeError, onMessage } = this.settings;
    const check = async (): Promise<void> => {
      const { findings } = await typeChecked(running, proposal);
      for (const finding of findings.slice(proposal.findings.length)) onTypeError(finding);
    };
    this.#typeCheck = this.#typeCheck
      .then(check)
      .catch((error: unknown) => onMessage(`the type check failed: ${String(error)}`));
  }
}
