// The command's side of a handover: it plans, and the running process does the rest.
import { execFileSync } from 'node:child_process';
import { resolve } from 'node:path';
import { ProgramConnection } from '../client/connection.js';
import { usage } from '../client/failure.js';
import type { ProgramHandle } from '../client/find.js';
import { type Finding, internalError, refuses } from '../model/findings/finding.js';
import type { ControlRequest, ProgramDescription, UpdateKind, CommitVerdict } from '../model/messages.js';
import type { PastProgram, Program } from '../model/program.js';
import type { Change, Report } from '../model/report.js';
import type { RestorePlan } from '../model/restore.js';
import { entryName, isUnreadable, withoutRepeats } from '../plan/proposal.js';
import { concernsAFreshStart, planRestore } from '../plan/restore.js';
import type { PlannedUpdate, UpdateOptions } from './in-place.js';
import { withOriginalPlaces } from './original-places.js';
import { progressPrinter } from '../cli/print/print.js';
import { ownManifest } from '../store/own-folder.js';

export interface HandoverOptions extends UpdateOptions {
  node?: string;
  connections?: 'close' | 'refuse';
}

/** Besides the plan for an update in place, whose changes and checks serve here too. */
export type Destination = PlannedUpdate & { target?: Program; leftBy?: PastProgram['leftBy']; node?: string };

/** The path of a Node that moult runs on. A bare name is looked up in `PATH`. */
export function checkedNode(given: string): string {
  const { engines } = ownManifest();
  let path = '';
  let version = '';
  try {
    const script = 'JSON.stringify([process.execPath, process.versions.node])';
    const options = { encoding: 'utf8', timeout: 10_000, stdio: 'pipe', env: { PATH: process.env.PATH } } as const;
    [path, version] = JSON.parse(execFileSync(given.includes('/') ? resolve(given) : given, ['-p', script], options));
  } catch {
    throw usage(`\`${given}\` is not a Node that can be run`, 'give --node the path of a Node binary');
  }
  const [major, minor] = version.split('.').map(Number);
  if (major >= 24 || (major === 22 && minor >= 13) || (major === 20 && minor >= 19)) return path;
  throw usage(`\`${given}\` is Node ${version}, which moult does not run on`, `use Node ${engines.node}`);
}

function prepare(
  { running }: ProgramDescription,
  destination: Destination,
): { restore?: RestorePlan; findings: Finding[]; changes: Change[] } {
  const { plan, target = plan?.program, leftBy } = destination;
  const findings = destination.findings.filter(concernsAFreshStart);
  const changes = plan?.changes ?? [];
  if (!target || isUnreadable(findings)) return { findings, changes };
  try {
    const restore = planRestore(running, target, leftBy);
    return { restore, changes, findings: withoutRepeats([...findings, ...restore.plan.findings]) };
  } catch (error) {
    return { changes, findings: [...findings, internalError(entryName(running), error)] };
  }
}

function requestFor(
  prepared: ReturnType<typeof prepare>,
  { folders, node, receipt }: Destination,
  options: HandoverOptions,
): ControlRequest {
  const { restore, findings, changes } = prepared;
  const { strict, accept, timeout, maxHold, memory, connections } = options;
  const counts = { changes: changes.length, findings: findings.length };
  if (!restore || findings.some((finding) => refuses(finding, options))) return { type: 'refuse', counts };
  const rest = { node: options.node ?? node, refusesToClose: connections === 'refuse' };
  return {
    type: 'handover',
    restore,
    policy: { strict, accept, timeout, maxHold, memory },
    folders,
    counts,
    receipt,
    ...rest,
  };
}

function reportOf(verdict: CommitVerdict, { changes, findings }: ReturnType<typeof prepare>, dryRun: boolean): Report {
  const { outcome, version, pauseMs, connections = { moved: 0, closed: 0 }, pid } = verdict;
  const all = withoutRepeats([...findings, ...verdict.findings]);
  return {
    outcome,
    strategy: 'handover',
    version,
    pauseMs,
    changes,
    findings: all,
    connections,
    ...(pid && { pid }),
    ...(dryRun && { dryRun }),
  };
}

export async function handOver(
  found: ProgramHandle,
  kind: UpdateKind,
  options: HandoverOptions,
  plan: (snapshot: ProgramDescription) => Destination | Promise<Destination>,
): Promise<Report> {
  const onProgress = options.json ? undefined : progressPrinter();
  const connection = await ProgramConnection.open(found, options.answerTimeout);
  const cancel = (): void => connection.tell({ type: 'cancel' });
  process.once('SIGINT', cancel);
  try {
    let answer = await connection.ask({ type: 'begin', kind, dryRun: options.dryRun }, onProgress);
    while (answer.type === 'snapshot') {
      const { snapshot } = answer;
      const destination = await plan(snapshot);
      const prepared = prepare(snapshot, destination);
      options.onPlan?.(snapshot.running, destination.plan);
      answer = await connection.ask(requestFor(prepared, destination, options), onProgress);
      if (answer.type === 'verdict')
        return withOriginalPlaces(
          reportOf(answer.verdict, prepared, options.dryRun),
          snapshot.running,
          destination.plan?.program,
        );
    }
    throw new Error(`the program answered a handover with "${answer.type}"`);
  } finally {
    process.off('SIGINT', cancel);
    connection.close();
  }
}
