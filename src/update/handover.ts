// The command's part in a handover. It only plans: the running process starts the new one and passes its data on.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { onAbort } from '../client/caller.js';
import { ProgramConnection } from '../client/connection.js';
import type { ProgramHandle } from '../client/find.js';
import { type Finding, internalError, policyOf, refuses } from '../model/findings/finding.js';
import type { CommitVerdict, ControlRequest, UpdateKind } from '../model/messages.js';
import type { RunningProgram } from '../model/program.js';
import type { Change, Report } from '../model/report.js';
import type { RestorePlan } from '../model/restore.js';
import { entryName, isUnreadable, withoutRepeats } from '../plan/proposal.js';
import { concernsAFreshStart, planRestore } from '../plan/restore.js';
import { withOriginalPlaces } from './original-places.js';
import type { PlannedUpdate, UpdatePlanner, UpdateSettings } from './settings.js';

interface PreparedHandover {
  /** Absent if the new version cannot be read. */
  restore?: RestorePlan;
  findings: Finding[];
  changes: Change[];
}

/** The plan for an update in place supplies the changes, and those findings that hold for a new process too. */
function prepare(running: RunningProgram, planned: PlannedUpdate): PreparedHandover {
  const { plan, target = plan?.program, leftBy } = planned;
  const findings = planned.findings.filter(concernsAFreshStart);
  const changes = plan?.changes ?? [];
  if (!target || isUnreadable(findings)) return { findings, changes };
  try {
    const outdated = plan && { leftovers: plan.leftovers, inputs: plan.inputs.filter(({ use }) => use === 'once') };
    const restore = { ...planRestore(running, target, leftBy), outdated };
    return { restore, changes, findings: withoutRepeats([...findings, ...restore.plan.findings]) };
  } catch (error) {
    return { changes, findings: [...findings, internalError(entryName(running), error)] };
  }
}

function requestFor(
  { restore, findings, changes }: PreparedHandover,
  { folders, node, receipt }: PlannedUpdate,
  settings: UpdateSettings,
): ControlRequest {
  const { connections, signal } = settings;
  const counts = { changes: changes.length, findings: findings.length };
  if (signal?.aborted) return { type: 'cancel' };
  if (!restore || findings.some((finding) => refuses(finding, settings))) return { type: 'refuse', counts };
  return {
    type: 'handover',
    restore,
    // `--max-pause` bounds a commit in place. A handover has `--max-hold`.
    policy: { ...policyOf(settings), maxPause: undefined, prefersHandover: false },
    folders,
    counts,
    receipt,
    node: settings.node ?? node,
    refusesToClose: connections === 'refuse',
  };
}

function reportOf(verdict: CommitVerdict, { changes, findings }: PreparedHandover, dryRun: boolean): Report {
  const { outcome, version, pauseMs, connections = { moved: 0, closed: 0 }, pid } = verdict;
  return {
    outcome,
    strategy: 'handover',
    version,
    pauseMs,
    changes,
    findings: withoutRepeats([...findings, ...verdict.findings]),
    connections,
    ...(pid && { pid }),
    ...(dryRun && { dryRun }),
  };
}

export async function handOver(
  program: ProgramHandle,
  kind: UpdateKind,
  settings: UpdateSettings,
  planner: UpdatePlanner,
): Promise<Report> {
  const { answerTimeout, dryRun, signal, onProgress } = settings;
  const connection = await ProgramConnection.open(program, answerTimeout);
  try {
    let answer = await connection.ask({ type: 'begin', kind, dryRun }, onProgress);
    while (answer.type === 'snapshot') {
      const { running } = answer.snapshot;
      const planned = await planner(answer.snapshot);
      const prepared = prepare(running, planned);
      settings.onPlan?.(running, planned.plan);
      // A Ctrl-C during the planning, which is synchronous, reaches its handler only now.
      await nextTurn();
      const request = requestFor(prepared, planned, settings);
      const reply = connection.ask(request, onProgress);
      // The program answers anything else at once and hangs up, so a further message could fail before that is read.
      const cancellable = request.type === 'handover' ? signal : undefined;
      answer = await reply.finally(onAbort(cancellable, () => connection.tell({ type: 'cancel' })));
      if (answer.type === 'verdict')
        return withOriginalPlaces(reportOf(answer.verdict, prepared, dryRun), running, planned.plan?.program);
    }
    throw new Error(`the program answered a handover with "${answer.type}"`);
  } finally {
    connection.close();
  }
}
