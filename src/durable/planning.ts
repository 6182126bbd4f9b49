// Plans how to restore a checkpoint into the code that is about to run, which may be newer than the code that wrote it.
import { checksContracts } from '../model/contracts.js';
import { StateError, type ToStateWriter } from '../model/durable.js';
import type { Finding } from '../model/findings/finding.js';
import type { ModuleFile, Program } from '../model/program.js';
import type { RestorePlan } from '../model/restore.js';
import { followProgram } from '../plan/graph/graph.js';
import { concernsAFreshStart, planRestore } from '../plan/restore.js';
import { unfilledHoles } from '../plan/scaffold/holes.js';
import { migrationNames } from '../source/project-files.js';

type OpenStateRequest = Extract<ToStateWriter, { type: 'open' }>;

/**
 * Refuses a checkpoint from newer code. Users may delete old migrations, so the test is whether the checkpoint has been
 * through a migration that sorts after all those on disk.
 */
function checkAge(file: string, { migrated = [] }: Program, dir: string): void {
  const latest = migrated.toSorted().at(-1);
  const known = migrationNames(dir).at(-1);
  const stem = (name: string): string => name.replace(/\.\w+$/, '');
  if (latest === undefined || (known !== undefined && stem(known) >= stem(latest))) return;
  const message = `newer code wrote ${file}: its data has been through ${latest}, which this version does not have`;
  throw new StateError(
    'newer-state',
    message,
    'it has been left as it is; run that version, or put that migration back',
  );
}

function runsTheSame(written: Program, running: Program): boolean {
  const texts = new Map(running.files.map(({ path, hash, script }) => [path, hash + script]));
  const isSame = ({ path, hash, script }: ModuleFile): boolean => (texts.get(path) ?? hash + script) === hash + script;
  return written.dir === running.dir && written.files.every(isSame);
}

export function planResumption(
  file: string,
  written: Program,
  { dir, entry, running }: OpenStateRequest,
): { restore?: RestorePlan; findings: Finding[] } {
  if (running && runsTheSame(written, running)) return { restore: planRestore(written, written), findings: [] };
  checkAge(file, written, dir);
  const { program, findings: all } = followProgram(
    { ...written, checksContracts: checksContracts(), dormant: [] },
    dir,
  );
  if (program.files.find((each) => each.entry)?.path !== entry) {
    const message = `${file} has the state of ${written.files.find((each) => each.entry)?.name}, which is another program`;
    throw new StateError('damaged-state', message, 'it has been left as it is; name another file');
  }
  const findings = [
    ...all.filter(concernsAFreshStart).filter(({ code }) => code !== 'half-written'),
    ...unfilledHoles(program),
  ];
  if (findings.some(({ severity }) => severity === 'error')) return { findings };
  const restore = planRestore(written, program);
  return { restore, findings: [...findings, ...restore.plan.findings] };
}
