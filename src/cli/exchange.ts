import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Policy, refuses } from '../model/finding.js';
import type { Folders, Request, Snapshot, UpdateKind } from '../model/messages.js';
import type { Report } from '../model/report.js';
import { Connection } from './connection.js';
import type { Found } from './find.js';
import { type Proposal, withoutRepeats } from './planning.js';
import { progressPrinter } from './print.js';

export interface UpdateOptions extends Policy {
  name?: string;
  json?: boolean;
  dryRun: boolean;
  answerTimeout: number;
}

/** Plans the step from a snapshot, and says where the code will then come from. */
export type Planned = Proposal & { folders: Folders };
export type Planner = (snapshot: Snapshot) => Planned | Promise<Planned>;

/** Takes a program through one update or rollback. The program decides how often it is planned again. */
export async function exchange(found: Found, kind: UpdateKind, options: UpdateOptions, plan: Planner): Promise<Report> {
  const { dryRun } = options;
  const onProgress = options.json ? undefined : progressPrinter();
  const connection = await Connection.open(found, options.answerTimeout);
  let isCancelled = false;
  // The program answers, so that the report is true even if the commit has begun. A second Ctrl-C ends the command.
  const cancel = (): void => {
    isCancelled = true;
    connection.tell({ type: 'cancel' });
  };
  process.once('SIGINT', cancel);
  try {
    let proposal: Planned | undefined;
    let answer = await connection.ask({ type: 'begin', kind, dryRun }, onProgress);
    while (answer.type === 'snapshot') {
      proposal = await plan(answer.snapshot);
      // A signal that came during the planning is heard only now.
      await nextTurn();
      answer = await connection.ask(isCancelled ? { type: 'cancel' } : requestFor(proposal, options), onProgress);
    }
    if (answer.type !== 'verdict') throw new Error(`the program answered an update with "${answer.type}"`);
    const { outcome, version, pauseMs } = answer.verdict;
    const changes = proposal?.plan?.changes ?? [];
    const findings = withoutRepeats([...(proposal?.findings ?? []), ...answer.verdict.findings]);
    return { outcome, strategy: 'in-place', version, pauseMs, changes, findings, ...(dryRun && { dryRun }) };
  } finally {
    process.off('SIGINT', cancel);
    connection.close();
  }
}

function requestFor(
  { plan, findings, folders }: Planned,
  { strict, accept, maxPause, timeout, maxHold }: Policy,
): Request {
  const policy = { strict, accept, maxPause, timeout, maxHold };
  const counts = { changes: plan?.changes.length ?? 0, findings: findings.length };
  if (!plan || findings.some((finding) => refuses(finding, policy))) return { type: 'refuse', counts };
  return { type: 'commit', plan, policy, folders, counts };
}
