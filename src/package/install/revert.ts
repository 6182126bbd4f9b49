// A rollback in a folder that has had packages. It takes the files back too, even if the program has restarted since.
import { ProgramConnection } from '../../client/connection.js';
import type { ProgramHandle } from '../../client/find.js';
import type { Finding } from '../../model/findings/finding.js';
import type { RollbackPoint, ProgramDescription } from '../../model/messages.js';
import type { PastProgram, Program, RunningProgram } from '../../model/program.js';
import type { Report } from '../../model/report.js';
import { inverse, type FileMove } from '../journal.js';
import { stateAt } from '../tree.js';
import { followProgram } from '../../plan/graph/graph.js';
import { planUpdate } from '../../plan/plan.js';
import { propose } from '../../plan/proposal.js';
import type { UpdateOptions } from '../../update/in-place.js';
import type { Destination } from '../../update/handover.js';
import { pin, swapped, withFiles, withJournal } from './transaction.js';

type PlanRevert = (snapshot: ProgramDescription) => Destination;

/** The migrations that a package has brought, as an update would have loaded them. */
interface Brought {
  files: Program['files'];
  leftBy: PastProgram['leftBy'];
}

export async function pastOf(found: ProgramHandle, answerMs: number): Promise<RollbackPoint | undefined> {
  const connection = await ProgramConnection.open(found, answerMs);
  const answer = await connection
    .ask({ type: 'begin', kind: 'rollback', dryRun: true })
    .finally(() => connection.close());
  return answer.type === 'snapshot' ? answer.snapshot.past : undefined;
}

function before(running: RunningProgram, moves: FileMove[]): RunningProgram {
  return {
    ...running,
    migrated: running.migrated?.filter((name) => !moves.some((move) => move.path === name && move.before === null)),
  };
}

/** Call it while the folder still has them. */
function broughtBy(running: RunningProgram, moves: FileMove[]): Brought {
  const earlier = before(running, moves);
  const { program, state } = planUpdate(earlier, followProgram(earlier, running.dir).program, { live: true });
  return {
    files: program.files.filter(({ transient }) => transient),
    leftBy: { migrations: state.migrations, targets: state.targets.map(({ name }) => name) },
  };
}

/** The process has never run the version before, so that is read from the folder. */
function planFromDisk(
  { running, folders }: ProgramDescription,
  moves: FileMove[],
  { files, leftBy }: Brought,
): Destination {
  const { program, findings } = followProgram(before(running, moves), folders.dir);
  const target = {
    ...program,
    files: [...program.files, ...files.filter(({ id }) => !program.files.some((file) => file.id === id))],
  };
  return {
    ...propose(running, () => ({ program: target, findings }), {
      past: { ...program, lineages: {}, leftBy },
      live: true,
    }),
    folders,
    target,
    leftBy,
  };
}

/** The edit would be lost with the package's files, so they stay. */
function withWarning(planned: Destination, file: string): Destination {
  const warning: Finding = {
    code: 'wrong-base',
    severity: 'warning',
    file,
    line: 1,
    message:
      'this file has changed since the package was applied, so the folder keeps the package, and a restart would run it',
    hint: 'undo the change before a rollback, or put the earlier files back yourself',
  };
  return { ...planned, findings: [...planned.findings, warning] };
}

/** `run` takes the program through a rollback, and `usual` plans one from the program's own history. */
export function unapply(
  found: ProgramHandle,
  options: UpdateOptions,
  run: (plan: PlanRevert) => Promise<Report>,
  usual: PlanRevert,
): Promise<Report> {
  return withJournal(found, options.answerTimeout, async (journal) => {
    const { packages } = journal.applied;
    const past = await pastOf(found, options.answerTimeout);
    const { id = '', moves } = packages.at(-1) ?? {};
    if (!moves || (past && past.package !== id)) return run(usual);
    const edited = moves.find(({ path, after }) => stateAt(journal.dir, path) !== after);
    if (edited) return run((snapshot) => withWarning(usual(snapshot), edited.path));
    let brought: Brought | undefined;
    const back = moves.map(inverse);
    const pinned = await pin(found, options, back, ({ running }) => past ?? (brought ??= broughtBy(running, moves)));
    if (pinned.outcome === 'refused' && !past) return pinned;
    const plan: PlanRevert = (snapshot) => (brought ? planFromDisk(snapshot, moves, brought) : usual(snapshot));
    const begin = (): ReturnType<typeof journal.begin> => journal.begin(id, back, new Map(), packages.slice(0, -1));
    return {
      ...(await swapped(journal, begin, (receipt) => run((snapshot) => withFiles(plan(snapshot), back, receipt)))),
      package: id,
    };
  });
}
