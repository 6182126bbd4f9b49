// Runs one task of a fleet's agent in a process of its own, through the same code as `moult apply` and `moult rollback`.
import { constants, setPriority } from 'node:os';
import { CommandError } from '../../client/failure.js';
import type { ProgramHandle } from '../../client/find.js';
import { type Finding, refuses } from '../../model/findings/finding.js';
import { CHECK_BUDGET } from '../../model/package.js';
import type { ChangedSource } from '../../model/report.js';
import type { MigrationOutline } from '../../model/plan-parts/shapes.js';
import { type ApplySettings, applyPackage, type PackageSource } from '../../package/install/apply.js';
import { askRollbackPoint } from '../../package/install/revert.js';
import { rollBack } from '../../package/install/rollback.js';
import { FileJournal } from '../../package/journal.js';
import { sourcesOf } from '../../plan/sources.js';
import { fleetFinding } from '../findings.js';
import { ANSWER_MS, partsOf } from './local.js';
import { type TaskResult, refusedWith, type AgentTask } from './managed-program.js';

function settingsOf({ act, terms }: AgentTask): ApplySettings {
  const budget = { checkTimeout: CHECK_BUDGET.ms, checkMemory: CHECK_BUDGET.bytes };
  return { ...terms, ...budget, dryRun: act === 'prepare', answerTimeout: ANSWER_MS };
}

/** Warns of a migration that cannot be rolled back, which is better known before a rollout halts than after. */
function oneWay({ classes, variables, down, place }: MigrationOutline): Finding[] {
  if (classes.length + variables.length === 0 || down.classes.length + down.variables.length > 0) return [];
  const message = 'this migration has no `down`, so a member that writes to the converted data cannot be rolled back';
  return [{ ...place, code: 'would-lose-data', severity: 'warning', message, hint: 'give it a `down`' }];
}

async function applyOrdered(program: ProgramHandle, task: Extract<AgentTask, { file: unknown }>): Promise<TaskResult> {
  const { package: id, file, admitted } = task;
  const source: PackageSource = { name: '.', read: () => Buffer.from(file), id, admitted };
  let sources: ChangedSource[] | undefined;
  let warnings: Finding[] = [];
  const onPlan: ApplySettings['onPlan'] = (running, plan) => {
    sources = sourcesOf(running, plan?.program);
    warnings = plan?.state.migrations.flatMap(oneWay) ?? [];
  };
  const report = await applyPackage(program, source, {
    ...settingsOf(task),
    ...(task.act === 'prepare' && { onPlan }),
  });
  const findings = [...report.findings, ...warnings];
  const outcome = findings.some((finding) => refuses(finding, task.terms)) ? 'refused' : report.outcome;
  return { report: { ...report, findings, outcome }, sources, admitted: source.admitted };
}

/** Rolls back the update package that the task names, and refuses if somebody has updated the program by hand since. */
async function revert(program: ProgramHandle, task: AgentTask): Promise<TaskResult> {
  const journal = new FileJournal(program.record.folders.dir);
  const past = await askRollbackPoint(program, ANSWER_MS);
  if ((past ? past.package : journal.latest) !== task.package)
    return refusedWith(fleetFinding('nothing-to-roll-back', 'the package is not the last update that it has had'));
  return { report: await rollBack(program, settingsOf(task)), package: journal.latest };
}

async function perform(task: AgentTask): Promise<TaskResult> {
  try {
    const [program] = await partsOf(Number(process.argv[2]), ANSWER_MS);
    if (!program) return refusedWith(fleetFinding('member-lost', 'the program has ended'));
    return await (task.act === 'revert' ? revert(program, task) : applyOrdered(program, task));
  } catch (error) {
    const { code, message } = CommandError.from(error);
    const isLost = ['no-program', 'no-answer', 'connection-lost'].includes(code);
    return refusedWith(fleetFinding(isLost ? 'member-lost' : 'internal-error', message));
  }
}

try {
  // Planning and proving must not take the processor from the program.
  setPriority(constants.priority.PRIORITY_BELOW_NORMAL);
} catch {
  // The priority is lower already, and raising it is not allowed.
}
process.once('message', (task: AgentTask) => {
  void perform(task).then((done) => process.send?.(done, () => process.exit()));
});
