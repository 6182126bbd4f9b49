import { type Policy, refuses } from '../model/finding.js';
import type { Folders, Request, Snapshot, UpdateKind } from '../model/messages.js';
import type { Report } from '../model/report.js';
import { Connection } from './connection.js';
import type { Found } from './find.js';
import { type Proposal, withoutRepeats } from './planning.js';
import { printProgress } from './print.js';

export interface UpdateOptions extends Policy {
  name?: string;
  json?: boolean;
  dryRun: boolean;
  answerTimeout: number;
}

/** Plans the step from a snapshot, and says where the code will then come from. */
export type Planner = (snapshot: Snapshot) => Proposal & { folders: Folders };

/** Takes a program through one update or rollback. The program decides how often it is planned again. */
export async function exchange(found: Found, kind: UpdateKind, options: UpdateOptions, plan: Planner): Promise<Report> {
  const { dryRun } = options;
  const onProgress = options.json ? undefined : printProgress;
  const connection = await Connection.open(found, options.answerTimeout);
  try {
    let proposal: ReturnType<Planner> | undefined;
    let answer = await connection.ask({ type: 'begin', kind, dryRun }, onProgress);
    while (answer.type === 'snapshot') {
      proposal = plan(answer.snapshot);
      answer = await connection.ask(requestFor(proposal, options), onProgress);
    }
    if (answer.type !== 'verdict') throw new Error(`the program answered an update with "${answer.type}"`);
    const { outcome, version, pauseMs } = answer.verdict;
    const changes = proposal?.plan?.changes ?? [];
    const findings = withoutRepeats([...(proposal?.findings ?? []), ...answer.verdict.findings]);
    return { outcome, strategy: 'in-place', version, pauseMs, changes, findings, ...(dryRun && { dryRun }) };
  } finally {
    connection.close();
  }
}

function requestFor({ plan, findings, folders }: ReturnType<Planner>, { strict, accept, maxPause }: Policy): Request {
  const policy = { strict, accept, maxPause };
  const counts = { changes: plan?.changes.length ?? 0, findings: findings.length };
  if (!plan || findings.some((finding) => refuses(finding, policy))) return { type: 'refuse', counts };
  return { type: 'commit', plan, policy, folders, counts };
}
