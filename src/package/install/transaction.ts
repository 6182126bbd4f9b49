// Takes a program and the files in its folder to another version together.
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
import { FileJournal, type FileMove } from '../journal.js';
import { lockFolder } from '../lock.js';
import { actionOf, isFile } from '../tree.js';
import { Disk } from '../../plan/graph/disk.js';
import { followProgram } from '../../plan/graph/graph.js';
import { propose } from '../../plan/proposal.js';
import { exchange, type PlannedUpdate, type UpdateOptions } from '../../update/in-place.js';

/** Holds the program's folder, with nothing left over from an earlier command. `version` is the one that runs. */
export async function withJournal<T>(
  found: ProgramHandle,
  answerMs: number,
  use: (journal: FileJournal, version: number) => Promise<T>,
): Promise<T> {
  const journal = new FileJournal(found.record.folders.dir);
  const unlock = lockFolder(journal.dir);
  try {
    // The program answers only once it has ended a commit that a dead command may have begun.
    const { version } = await askStatus(found, answerMs);
    journal.settle();
    return await use(journal, version);
  } finally {
    unlock();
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
 * An update that changes nothing. It shows that the program runs what is on disk, and tells it of the modules that it
 * has yet to load, so that it loads those in their present version whatever the disk has by then.
 */
export function pin(
  found: ProgramHandle,
  options: UpdateOptions,
  moves: FileMove[],
  onSnapshot?: (snapshot: ProgramDescription) => void,
): Promise<Report> {
  return exchange(
    found,
    'update',
    { ...options, strict: false, dryRun: false, onPlan: undefined },
    (snapshot): PlannedUpdate => {
      const { running, folders } = snapshot;
      const { plan, findings } = propose(running, () => followProgram(running, folders.dir), { live: true });
      onSnapshot?.(snapshot);
      if (folders.dir !== found.record.folders.dir)
        return { folders, findings: [otherCode({ file: '.', name: folders.dir })] };
      return plan?.outcome === 'changed'
        ? { folders, findings: [otherCode(plan.changes[0])] }
        : { folders, plan, findings: plan ? [] : findings, pinned: unloaded(running, moves) };
    },
  );
}

/** A file that is no loaded module still makes it another version. */
export function withFiles<T extends PlannedUpdate>(planned: T, moves: FileMove[], receipt: Receipt): T {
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
export async function swapped(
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
    if (receipt || !(error as NodeJS.ErrnoException).syscall) throw error;
    throw new CommandError(
      'not-written',
      `cannot write to ${journal.dir}: ${(error as Error).message}`,
      'nothing was changed; make room, or make the folder writable',
    );
  } finally {
    journal.settle();
  }
}
