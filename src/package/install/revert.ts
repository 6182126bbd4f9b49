// A rollback in a folder that has had update packages. It restores the files too, even if the program has restarted.
import { askOnce } from '../../client/connection.js';
import type { ProgramHandle } from '../../client/find.js';
import type { Finding } from '../../model/findings/finding.js';
import type { RollbackPoint, ProgramDescription } from '../../model/messages.js';
import type { Receipt } from '../../model/package.js';
import type { PastProgram, Program, RunningProgram } from '../../model/program.js';
import type { Report } from '../../model/report.js';
import { followProgram } from '../../plan/graph/graph.js';
import { planUpdate } from '../../plan/plan.js';
import { propose } from '../../plan/proposal.js';
import type { PlannedUpdate, UpdateSettings } from '../../update/settings.js';
import { inverse, type FileMove } from '../journal.js';
import { stateAt } from '../tree.js';
import { inTransaction, pin, withFiles, withJournal } from './transaction.js';

export type RollbackPlanner = (description: ProgramDescription) => PlannedUpdate;

/** The migrations that an update package has brought, as an update would have loaded them. */
interface PackageMigrations {
  files: Program['files'];
  leftBy: PastProgram['leftBy'];
}

/** What a rollback would return to, if the running process has had an update. */
export async function askRollbackPoint(program: ProgramHandle, answerMs: number): Promise<RollbackPoint | undefined> {
  const answer = await askOnce(program, { type: 'begin', kind: 'rollback', dryRun: true }, answerMs);
  return answer.type === 'snapshot' ? answer.snapshot.past : undefined;
}

function withoutMigrationsOf(running: RunningProgram, moves: FileMove[]): RunningProgram {
  return {
    ...running,
    migrated: running.migrated?.filter((name) => !moves.some((move) => move.path === name && move.before === null)),
  };
}

/**
 * Finds the migrations that the update package added. It reads them from disk, so call it before the old files are
 * restored.
 */
function migrationsOf(running: RunningProgram, moves: FileMove[]): PackageMigrations {
  const earlier = withoutMigrationsOf(running, moves);
  const { program, state } = planUpdate(earlier, followProgram(earlier, running.dir).program, { live: true });
  return {
    files: program.files.filter(({ transient }) => transient),
    leftBy: { migrations: state.migrations, targets: state.targets.map(({ name }) => name) },
  };
}

/**
 * Plans the rollback of a process that started after the update package was applied. The process never ran the earlier
 * version, so that version is read from the restored files.
 */
function planToRestoredFiles(
  { running, folders }: ProgramDescription,
  moves: FileMove[],
  { files, leftBy }: PackageMigrations,
): PlannedUpdate {
  const { program, findings } = followProgram(withoutMigrationsOf(running, moves), folders.dir);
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

/**
 * Adds a warning that `file` was edited after the update package was applied. Restoring the old files would lose that
 * edit, so none is restored.
 */
function withWarning(planned: PlannedUpdate, file: string): PlannedUpdate {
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
export function revertPackage(
  program: ProgramHandle,
  settings: UpdateSettings,
  run: (plan: RollbackPlanner) => Promise<Report>,
  usual: RollbackPlanner,
): Promise<Report> {
  return withJournal(program, settings, async (journal) => {
    const { packages } = journal.applied;
    const past = await askRollbackPoint(program, settings.answerTimeout);
    const { id = '', moves } = packages.at(-1) ?? {};
    if (!moves || (past && past.package !== id)) return run(usual);
    const edited = moves.find(({ path, after }) => stateAt(journal.dir, path) !== after);
    if (edited) return run((description) => withWarning(usual(description), edited.path));
    let migrations: PackageMigrations | undefined;
    const back = moves.map(inverse);
    const pinned = await pin(
      program,
      settings,
      back,
      (running) => past ?? (migrations ??= migrationsOf(running, moves)),
    );
    if (pinned.outcome === 'refused' && !past) return pinned;
    const plan: RollbackPlanner = (description) =>
      migrations ? planToRestoredFiles(description, moves, migrations) : usual(description);
    const begin = (): Receipt => journal.begin(id, back, new Map(), packages.slice(0, -1));
    return {
      ...(await inTransaction(journal, begin, (receipt) =>
        run((description) => withFiles(plan(description), back, receipt)),
      )),
      package: id,
    };
  });
}
