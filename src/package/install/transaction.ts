// Takes a program and the files in its folder to another version together, or leaves both as they were.
import { join } from 'node:path';
import { askStatus } from '../../client/connection.js';
import { CommandError } from '../../client/failure.js';
import type { ProgramHandle } from '../../client/find.js';
import { commitReceipt } from '../../host/control/trust.js';
import type { Finding } from '../../model/findings/finding.js';
import type { Pinned, ProgramDescription } from '../../model/messages.js';
import type { Receipt } from '../../model/package.js';
import type { RunningProgram } from '../../model/program.js';
import type { Change, Report } from '../../model/report.js';
import { Disk } from '../../plan/graph/disk.js';
import { planFromDisk } from '../../update/from-disk.js';
import { updateInPlace } from '../../update/in-place.js';
import type { PlannedUpdate, UpdateSettings } from '../../update/settings.js';
import { FileJournal, type FileMove } from '../journal.js';
import { lockFolder } from '../lock.js';
import { cancelled, refusal } from '../rejection.js';
import { actionOf, isFile } from '../tree.js';

/**
 * Locks the program's folder, and finishes what a killed command has left there. `use` gets the running version's
 * number.
 */
export async function withJournal(
  program: ProgramHandle,
  { answerTimeout, signal, dryRun }: UpdateSettings,
  use: (journal: FileJournal, version: number) => Promise<Report>,
): Promise<Report> {
  const journal = new FileJournal(program.record.folders.dir);
  const unlock = await lockFolder(journal.dir, signal);
  try {
    // The program answers only after any commit that a killed command began, so `settle` below sees that commit's
    // outcome.
    const { version } = await askStatus(program, answerTimeout);
    if (!unlock) return refusal(version, [cancelled().finding('.')], dryRun);
    journal.settle();
    return await use(journal, version);
  } finally {
    unlock?.();
  }
}

function otherCode({ file, name }: Pick<Change, 'file' | 'name'>): Finding {
  const message = `the program does not run the code that is in its folder: \`${name}\` differs`;
  return {
    code: 'wrong-base',
    severity: 'error',
    file,
    line: 1,
    message,
    hint: 'put the running version back, or restart the program',
  };
}

function unloaded(running: RunningProgram, moves: FileMove[]): Pinned[] {
  const disk = new Disk(running);
  const known = new Set(running.files.map(({ path }) => path));
  const paths = moves
    .filter(({ path, before }) => isFile(before) && /(?<!\.d)\.(?:[cm]?[jt]s|tsx|json)$/.test(path))
    .map(({ path }) => join(running.dir, path));
  return paths
    .filter((path) => !known.has(path))
    .map((path) => ({ path, ...disk.read(path, undefined, undefined).stored }));
}

/**
 * Sends an update that changes nothing, before any file is written. That checks that the program runs what is on disk.
 * It also pins the modules that are not loaded yet, so that a late `import()` gets their old text until the commit.
 */
export function pin(
  program: ProgramHandle,
  settings: UpdateSettings,
  moves: FileMove[],
  onRunning?: (running: RunningProgram) => void,
): Promise<Report> {
  const planner = ({ running, folders }: ProgramDescription): PlannedUpdate => {
    const { plan, findings } = planFromDisk(running, folders.dir);
    onRunning?.(running);
    if (folders.dir !== program.record.folders.dir)
      return { folders, findings: [otherCode({ file: '.', name: folders.dir })] };
    return plan?.outcome === 'changed'
      ? { folders, findings: [otherCode(plan.changes[0])] }
      : { folders, plan, findings: plan ? [] : findings, pinned: unloaded(running, moves) };
  };
  return updateInPlace(program, 'update', { ...settings, strict: false, dryRun: false, onPlan: undefined }, planner);
}

/**
 * Adds the changed files that are not loaded modules to the plan, so that an update of only such files is a new version
 * too.
 */
export function withFiles(planned: PlannedUpdate, moves: FileMove[], receipt: Receipt): PlannedUpdate {
  const { plan } = planned;
  const named = new Set(plan?.changes.map(({ file }) => file));
  const others = moves.filter(({ path }) => !named.has(path.replace(/^.*node_modules\//, '')));
  const changes = others.map((move): Change => ({
    file: move.path,
    kind: 'file',
    action: actionOf(move),
    name: move.path,
  }));
  return { ...planned, receipt, plan: plan && { ...plan, outcome: 'changed', changes: [...plan.changes, ...changes] } };
}

/** `begin` writes the files. They stay only if the program commits. */
export async function inTransaction(
  journal: FileJournal,
  begin: () => Receipt,
  commit: (receipt: Receipt) => Promise<Report>,
): Promise<Report> {
  let receipt: Receipt | undefined;
  try {
    const report = await commit((receipt = begin()));
    if (report.outcome === 'applied' && !report.dryRun) commitReceipt(receipt);
    return report;
  } catch (error) {
    if (receipt || !(error instanceof Error && 'syscall' in error)) throw error;
    throw new CommandError(
      'not-written',
      `cannot write to ${journal.dir}: ${error.message}`,
      'nothing was changed; make room, or make the folder writable',
    );
  } finally {
    journal.settle();
  }
}
