// One task of a fleet's agent, in a process of its own. It takes the same path as `moult apply` and `moult rollback`.
import { constants, setPriority } from 'node:os';
import { CommandError } from '../../client/failure.js';
import type { ProgramHandle } from '../../client/find.js';
import { type TaskResult, refusedWith, type AgentTask } from './managed-program.js';
import { fleetFinding } from '../findings.js';
import { ANSWER_MS, partsOf } from './local.js';
import { type Finding, refuses } from '../../model/findings/finding.js';
import { CHECK_BUDGET } from '../../model/package.js';
import type { ChangedSource } from '../../model/report.js';
import type { MigrationOutline } from '../../model/shapes.js';
import { FileJournal } from '../../package/journal.js';
import { sourcesOf } from '../../plan/sources.js';
import { type ApplyOptions, applyTo, type PackageSource } from '../../package/install/apply.js';
import { rolledBack } from '../../package/install/rollback.js';
import { pastOf } from '../../package/install/revert.js';

function optionsOf({ act, terms }: AgentTask): ApplyOptions {
  const budget = { checkTimeout: CHECK_BUDGET.ms, checkMemory: CHECK_BUDGET.bytes };
  return { ...terms, ...budget, json: true, dryRun: act === 'prepare', answerTimeout: ANSWER_MS };
}

/** It is better known before a halt than after. */
function oneWay({ classes, variables, down, place }: MigrationOutline): Finding[] {
  if (classes.length + variables.length === 0 || down.classes.length + down.variables.length > 0) return [];
  const message = 'this migration has no `down`, so a member that writes to the converted data cannot be rolled back';
  return [{ ...place, code: 'would-lose-data', severity: 'warning', message, hint: 'give it a `down`' }];
}

async function bring(found: ProgramHandle, task: Extract<AgentTask, { file: unknown }>): Promise<TaskResult> {
  const { package: id, file, admitted } = task;
  const parcel: PackageSource = { name: '.', read: () => Buffer.from(file), id, admitted };
  let sources: ChangedSource[] | undefined;
  let warnings: Finding[] = [];
  const onPlan: ApplyOptions['onPlan'] = (running, plan) => {
    sources = sourcesOf(running, plan?.program);
    warnings = plan?.state.migrations.flatMap(oneWay) ?? [];
  };
  const report = await applyTo(found, parcel, { ...optionsOf(task), ...(task.act === 'prepare' && { onPlan }) });
  const findings = [...report.findings, ...warnings];
  const outcome = findings.some((finding) => refuses(finding, task.terms)) ? 'refused' : report.outcome;
  return { report: { ...report, findings, outcome }, sources, admitted: parcel.admitted };
}

/** It takes back that package or nothing, whatever else has been done to the program by hand. */
async function revert(found: ProgramHandle, task: AgentTask): Promise<TaskResult> {
  const journal = new FileJournal(found.record.folders.dir);
  const past = await pastOf(found, ANSWER_MS);
  if ((past ? past.package : journal.latest) !== task.package)
    return refusedWith(fleetFinding('nothing-to-roll-back', 'the package is not the last update that it has had'));
  return { report: await rolledBack(found, optionsOf(task)), package: journal.latest };
}

async function perform(task: AgentTask): Promise<TaskResult> {
  try {
    const [found] = await partsOf(Number(process.argv[2]), ANSWER_MS);
    if (!found) return refusedWith(fleetFinding('member-lost', 'the program has ended'));
    return await (task.act === 'revert' ? revert(found, task) : bring(found, task));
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
  // It is lower already.
}
process.once('message', (task: AgentTask) => {
  void perform(task).then((done) => process.send!(done, () => process.exit()));
});
