import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError, usage } from '../client/failure.js';
import type { ProgramHandle } from '../client/find.js';
import { providePackages } from '../host/own-build.js';
import { findProject } from '../host/start-project.js';
import type { Finding } from '../model/findings/finding.js';
import type { RunningProgram } from '../model/program.js';
import type { Report } from '../model/report.js';
import { painter, printable } from '../base/text.js';
import { followProgram } from '../plan/graph/graph.js';
import { type Proposal, propose, typeChecked } from '../plan/proposal.js';
import { contains } from '../source/location.js';
import { exchange, type UpdateOptions } from '../update/in-place.js';
import { handOver } from '../update/handover.js';
import { findingLines } from '../cli/print/finding.js';
import { reportLines } from '../cli/print/report.js';
import { printLines } from '../cli/print/print.js';
import { isBrokenEdit, mayHandOver } from '../update/strategy.js';
import { WatchedProcess, type CommandLine } from './child.js';
import { Saves } from './files.js';

/** A refusal may only be the first half of a save. */
const SECOND_THOUGHT_MS = 120;
/** How long a new process may take to get ready, at least. */
const START_MS = 10_000;

type WatchOptions = Pick<UpdateOptions, 'strict' | 'accept' | 'timeout' | 'name'>;

/** In development, a listener that is gone has been removed on purpose. */
function patient(options: UpdateOptions): UpdateOptions {
  return { ...options, timeout: Math.max(options.timeout!, START_MS), accept: [...options.accept, 'listener-dropped'] };
}

function say(text: string): void {
  printLines([`${painter(process.stderr)('bold', 'moult')}: ${printable(text)}`], process.stderr);
}

class WatchSession {
  readonly #launch: CommandLine;
  readonly #options: UpdateOptions;
  readonly #saves: Saves;
  readonly #dir: string;
  #child!: WatchedProcess;
  #typeCheck: Promise<void> = Promise.resolve();

  constructor(launch: CommandLine, options: WatchOptions, dir: string) {
    this.#launch = launch;
    this.#dir = dir;
    this.#options = { ...options, dryRun: false, answerTimeout: options.timeout! };
    this.#saves = new Saves(dir, (error) => say(`cannot watch every file: ${String(error)}`));
  }

  async run(): Promise<void> {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => void this.#quit(signal));
    await this.#saves.ready();
    await this.#start();
    for (;;) {
      await this.#saves.next();
      const found = await this.#child.find();
      if (found) await this.#update(found);
      else await this.#restart('starting the program again');
    }
  }

  async #quit(signal: NodeJS.Signals): Promise<void> {
    await this.#child?.stop(signal);
    process.removeAllListeners(signal).kill(process.pid, signal);
  }

  async #start(): Promise<void> {
    this.#child = new WatchedProcess(this.#launch, (how) =>
      say(`the program ${how}; it starts again on the next change`),
    );
    await this.#follow();
    say('watching for changes');
  }

  async #restart(why: string): Promise<void> {
    say(why);
    await this.#child.stop();
    await this.#start();
  }

  async #exchange(found: ProgramHandle, dryRun: boolean, by = exchange): Promise<[Report, RunningProgram, Proposal]> {
    let last!: [RunningProgram, Proposal];
    const report = await by(
      found,
      'update',
      { ...(by === handOver ? patient(this.#options) : this.#options), dryRun },
      ({ running, folders }) => {
        last = [
          running,
          propose(running, () => followProgram(running, folders.dir, { mayBeInstalling: true }), { live: true }),
        ];
        const files = (last[1].plan?.program ?? running).files;
        this.#saves.add(
          files.filter(({ project, path }) => project && !contains(this.#dir, path)).map(({ path }) => path),
        );
        return { ...last[1], folders };
      },
    );
    return [report, ...last];
  }

  async #update(found: ProgramHandle, by = exchange): Promise<void> {
    const result = await this.#exchange(found, false, by).catch((error: unknown) => CommandError.from(error));
    if (result instanceof CommandError) return this.#restart(`restarting, because ${result.message}`);
    const [report, running, proposal] = result;
    if (report.outcome === 'refused') await sleep(SECOND_THOUGHT_MS);
    if (report.outcome === 'refused' && this.#saves.isPending) return;
    const view = { ...this.#options, kind: 'update', subject: found.record.name } as const;
    if (report.outcome !== 'unchanged') printLines(reportLines(report, view, painter(process.stderr)), process.stderr);
    if (report.pid) await this.#follow();
    if (report.outcome !== 'refused') return this.#showTypeErrors(running, proposal);
    if (by === exchange && mayHandOver(report, view)) {
      say('handing over to a new process, because the change cannot be made in place');
      await this.#update(found, handOver);
    } else if (!isBrokenEdit(report, view)) await this.#restart('restarting, because the data cannot be kept');
  }

  /** An update with nothing to do warms both sides up for the first real one. */
  async #follow(): Promise<void> {
    this.#child.forget();
    const found = await this.#child.find();
    if (found) await this.#exchange(found, true).catch(() => {});
  }

  /** They come after the update, one check at a time, and refuse nothing. */
  #showTypeErrors(running: RunningProgram, proposal: Proposal): void {
    const print = (finding: Finding): void =>
      printLines([...findingLines(finding, this.#options, painter(process.stderr)), ''], process.stderr);
    this.#typeCheck = this.#typeCheck
      .then(async () => (await typeChecked(running, proposal)).findings.slice(proposal.findings.length).forEach(print))
      .catch((error: unknown) => say(`the type check failed: ${String(error)}`));
  }
}

/** `moult watch` */
export async function watch(launch: CommandLine, options: WatchOptions): Promise<void> {
  const project = findProject(launch.entry);
  if (!project) throw usage(`there is no file \`${launch.entry}\``, 'name the file that starts the program');
  providePackages();
  await new WatchSession(launch, options, project.dir).run();
}
