// Takes a program and the files in its folder to another version together.
import { join } from 'node:path';
import { askStatus } from '../../client/connection.js';
import { Failure } from '../../client/failure.js';
import type { Found } from '../../client/find.js';
import { countersign } from '../../host/control/trust.js';
import type { Finding } from '../../model/findings/finding.js';
import type { Pinned, Snapshot } from '../../model/messages.js';
import type { Receipt } from '../../model/package.js';
import type { RunningProgram } from '../../model/program.js';
import type { Change, Report } from '../../model/report.js';
import { Journal, type Move } from '../journal.js';
import { lockFolder } from '../lock.js';
import { actionOf, isFile } from '../tree.js';
import { Disk } from '../../plan/graph/disk.js';
import { followProgram } from '../../plan/graph/graph.js';
import { propose } from '../../plan/proposal.js';
import { exchange, type Planned, type UpdateOptions } from '../../update/in-place.js';

/** Holds the program's folder, with nothing left over from an earlier command. `version` is the one that runs. */
export async function withJournal<T>(
  found: Found,
  answerMs: number,
  use: (journal: Journal, version: number) => Promise<T>,
): Promise<T> {
  const journal = new Journal(found.record.folders.dir);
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

function unloaded(running: RunningProgram, moves: Move[]): Pinned[] {
  const [disk, known] = [new Disk(running), new Set(running.files.map(({ path }) => path))];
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
  found: Found,
  options: UpdateOptions,
  moves: Move[],
  onSnapshot?: (snapshot: Snapshot) => void,
): Promise<Report> {
  return exchange(
    found,
    'update',
    { ...options, strict: false, dryRun: false, onPlan: undefined },
    (snapshot): Planned => {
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
export function withFiles<T extends Planned>(planned: T, moves: Move[], receipt: Receipt): T {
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
  journal: Journal,
  begin: () => Receipt,
  commit: (receipt: Receipt) => Promise<Report>,
): Promise<Report> {
  let receipt: Receipt | undefined;
  try {
    const report = await commit((receipt = begin()));
    if (report.outcome === 'applied' && !report.dryRun) countersign(receipt);
    return report;
  } catch (error) {
    if (receipt || !(error as NodeJS.ErrnoException).syscall) throw error;
    throw new Failure(
      'not-written',
      `cannot write to ${journal.dir}: ${(error as Error).message}`,
      'nothing was changed; make room, or make the folder writable',
    );
  } finally {
    journal.settle();
  }
}
