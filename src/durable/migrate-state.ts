// `moult state migrate`: converts a state file to the code on disk. The classes and converters are the program's own,
// so the program is started for this, but is kept from serving.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { usage } from '../client/failure.js';
import { existingFolder } from '../client/folder.js';
import { ProgramProcess } from '../handover/program-process.js';
import { findProject, type Project } from '../host/start-project.js';
import { Wire, WireError } from '../ipc/blocking-wire.js';
import { type StateFault, StateError } from '../model/durable.js';
import { type Finding, type FindingPolicy, refuses } from '../model/findings/finding.js';
import type { FromNewProcess, ToNewProcess } from '../model/handover.js';
import type { Program } from '../model/program.js';
import type { Outcome, Report } from '../model/report.js';
import type { RestorePlan } from '../model/restore.js';
import { entryName } from '../plan/proposal.js';
import type { Restored } from '../snapshot/read/restore.js';
import { OWN_COMMAND } from '../store/own-folder.js';
import { storedIn } from './inspect-state.js';
import { planResumption } from './planning.js';

export interface StateMigrationSettings extends FindingPolicy {
  to?: string;
  dryRun: boolean;
  /** `done` goes from 0 to 1. */
  onPhase(phase: string, done: number): void;
}

/** What `moult state migrate --json` prints. */
export type StateMigrationReport = Pick<Report, 'outcome' | 'changes' | 'findings' | 'dryRun'> & { file: string };

/** The project in the working folder if that has the entry, and otherwise the one that wrote the checkpoint. */
function projectFor(written: Program, to: string | undefined): Project {
  const folders = to === undefined ? [process.cwd(), written.dir] : [existingFolder(to)];
  const entry = folders.map((folder) => join(folder, entryName(written))).find((path) => existsSync(path));
  const project = entry && findProject(entry);
  if (!project)
    throw usage(
      `there is no ${entryName(written)} in ${folders.join(' or ')}`,
      'name the project folder with `--to DIR`',
    );
  return project;
}

function isSameCode({ before, plan }: RestorePlan): boolean {
  const scripts = new Map(plan.program.files.map(({ id, script }) => [id, script]));
  return plan.state.migrations.length === 0 && before.files.every(({ id, script }) => scripts.get(id) === script);
}

async function convert(
  file: string,
  { entry, dir }: Project,
  args: string[],
  name: string,
  settings: StateMigrationSettings,
): Promise<Restored> {
  const { strict, accept, dryRun, onPhase } = settings;
  const launch = {
    node: process.execPath,
    args: [OWN_COMMAND, 'run', '--', entry, ...args],
    cwd: dir,
    env: process.env,
  };
  const child = await ProgramProcess.start(launch, [], 'errors');
  const wire = new Wire<FromNewProcess, ToNewProcess>(child.wire.handle.fd);
  try {
    onPhase('starting', 0);
    await wire.next();
    wire.send({
      type: 'brief',
      role: 'offline',
      service: { name, state: { file, intervalMs: 0 } },
      hasParent: false,
      policy: { strict, accept },
      dryRun,
    });
    for (;;) {
      const message = await wire.next();
      if (message.type === 'trouble')
        throw new StateError(message.trouble.code as StateFault, message.trouble.message, message.trouble.hint);
      if (message.type === 'progress') onPhase(message.phase, message.done);
      if (message.type !== 'restored') continue;
      onPhase(message.isRefused ? 'refused' : 'done', 1);
      return message;
    }
  } catch (error) {
    if (!(error instanceof WireError)) throw error;
    throw new StateError(
      'not-written',
      'the program ended before it had converted its data',
      `correct it; ${file} has the last complete checkpoint`,
    );
  } finally {
    child.process.kill('SIGKILL');
    child.wire.close();
  }
}

export async function migrateStateFile(given: string, settings: StateMigrationSettings): Promise<StateMigrationReport> {
  const file = resolve(given);
  const { program, args, name } = storedIn(file, true).head;
  const project = projectFor(program, settings.to);
  const { restore, findings: planned } = planResumption(file, program, {
    type: 'open',
    dir: project.dir,
    entry: project.entry,
  });
  const { dryRun } = settings;
  const report = (outcome: Outcome, findings: Finding[]): StateMigrationReport => ({
    outcome,
    file,
    changes: restore?.plan.changes ?? [],
    findings,
    ...(dryRun && { dryRun }),
  });
  if (!restore || planned.some((finding) => refuses(finding, settings))) return report('refused', planned);
  if (isSameCode(restore)) return report('unchanged', planned);
  const { isRefused, findings } = await convert(file, project, args, name, settings);
  return report(isRefused ? 'refused' : 'applied', findings);
}
