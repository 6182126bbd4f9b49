// `moult state migrate`. Classes and converters are the program's own, so it is started, and kept from serving.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { usage } from '../../client/failure.js';
import { planResumption } from '../../durable/planning.js';
import { ProgramProcess } from '../../handover/program-process.js';
import { Wire, WireError } from '../../ipc/blocking-wire.js';
import { findProject } from '../../host/start-project.js';
import { type StateFault, StateError } from '../../model/durable.js';
import { type FindingPolicy, refuses } from '../../model/findings/finding.js';
import type { FromNewProcess, ToNewProcess } from '../../model/handover.js';
import type { Program } from '../../model/program.js';
import type { Outcome } from '../../model/report.js';
import type { RestorePlan } from '../../model/restore.js';
import { painter, printable } from '../../base/text.js';
import { entryName } from '../../plan/proposal.js';
import type { Restored } from '../../snapshot/read/restore.js';
import { OWN_COMMAND } from '../../store/own-folder.js';
import { existingFolder } from '../../client/folder.js';
import { findingLines } from '../print/finding.js';
import { printJson, printLines } from '../print/print.js';
import { progressBar } from '../print/progress-bar.js';
import { storedIn } from './state-inspect.js';

interface StateMigrateFlags extends FindingPolicy {
  to?: string;
  dryRun: boolean;
  json?: boolean;
}

/** The project in the working folder if that has the entry, and otherwise the one that wrote the checkpoint. */
function entryFor(written: Program, to: string | undefined): string {
  const folders = to === undefined ? [process.cwd(), written.dir] : [existingFolder(to)];
  const entry = folders.map((folder) => join(folder, entryName(written))).find((path) => existsSync(path));
  if (!entry)
    throw usage(
      `there is no ${entryName(written)} in ${folders.join(' or ')}`,
      'name the project folder with `--to DIR`',
    );
  return entry;
}

function isSameCode({ before, plan }: RestorePlan): boolean {
  const scripts = new Map(plan.program.files.map(({ id, script }) => [id, script]));
  return plan.state.migrations.length === 0 && before.files.every(({ id, script }) => scripts.get(id) === script);
}

async function convert(
  file: string,
  entry: string,
  args: string[],
  name: string,
  options: StateMigrateFlags,
): Promise<Restored> {
  const { strict, accept, dryRun } = options;
  const launch = {
    node: process.execPath,
    args: [OWN_COMMAND, 'run', '--', entry, ...args],
    cwd: findProject(entry)!.dir,
    env: process.env,
  };
  const tenant = await ProgramProcess.start(launch, [], 'errors');
  const bar = progressBar(!options.json);
  const wire = new Wire<FromNewProcess, ToNewProcess>(tenant.wire.handle.fd);
  try {
    bar.show('starting', 0);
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
      if (message.type === 'progress') bar.show(message.phase, message.done);
      if (message.type === 'restored') return (bar.show(message.isRefused ? 'refused' : 'done', 1), message);
    }
  } catch (error) {
    if (!(error instanceof WireError)) throw error;
    throw new StateError(
      'not-written',
      'the program ended before it had converted its data',
      `correct it; ${file} has the last complete checkpoint`,
    );
  } finally {
    bar.end();
    tenant.process.kill('SIGKILL');
    tenant.wire.close();
  }
}

const SUMMARIES: Record<Outcome, [done: string, foreseen: string]> = {
  applied: ['has been converted', 'can be converted'],
  unchanged: ['was written by this code', 'was written by this code'],
  refused: ['has been left as it is', 'cannot be converted'],
};

export async function migrateState(given: string, options: StateMigrateFlags): Promise<void> {
  const file = resolve(given);
  const { program, args, name } = storedIn(file, true).head;
  const { entry, dir } = findProject(entryFor(program, options.to))!;
  const { restore, findings: planned } = planResumption(file, program, { type: 'open', dir, entry });
  const isHopeless = !restore || planned.some((finding) => refuses(finding, options));
  const isIdle = !isHopeless && isSameCode(restore);
  const { isRefused, findings } =
    isHopeless || isIdle
      ? { isRefused: isHopeless, findings: planned }
      : await convert(file, entry, args, name, options);
  const outcome: Outcome = isRefused ? 'refused' : isIdle ? 'unchanged' : 'applied';
  const { dryRun } = options;
  process.exitCode = isRefused ? 1 : 0;
  if (options.json)
    return printJson({ outcome, file, changes: restore?.plan.changes ?? [], findings, ...(dryRun && { dryRun }) });
  const lines = findings.flatMap((finding) => [...findingLines(finding, options, painter(process.stdout)), '']);
  printLines([...lines, `${dryRun ? 'dry run' : outcome}: ${printable(given)} ${SUMMARIES[outcome][Number(dryRun)]}`]);
}
