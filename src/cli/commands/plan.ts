import { usage } from '../../client/failure.js';
import { type FindingPolicy, refuses } from '../../model/findings/finding.js';
import type { Program } from '../../model/program.js';
import type { Outcome, Report } from '../../model/report.js';
import { followProgram, readProgram } from '../../plan/graph/graph.js';
import { isUnreadable, type Proposal, propose, typeChecked } from '../../plan/proposal.js';
import { existingFolder } from '../../client/folder.js';
import { withOriginalPlaces } from '../../update/original-places.js';
import { openPage } from '../print/page.js';
import { printReport } from '../print/report.js';

interface PlanFlags extends FindingPolicy {
  entry?: string;
  json?: boolean;
  html?: string;
}

/** `moult plan`: the report of an update to a program that has just started from `from`. */
export async function plan(from: string, to: string, options: PlanFlags): Promise<void> {
  const page = await openPage(options, `plan from ${from} to ${to}`);
  const [running, proposal] = await compare(existingFolder(from), existingFolder(to), options.entry);
  const { findings } = proposal;
  const changes = proposal.plan?.changes ?? [];
  const outcome = outcomeOf(proposal, options);
  const report: Report = { outcome, strategy: 'in-place', version: 1, pauseMs: 0, changes, findings, dryRun: true };
  const placed = withOriginalPlaces(report, running, proposal.plan?.program);
  printReport(placed, { ...options, kind: 'update', subject: from });
  page?.onPlan(running, proposal.plan);
  page?.write(placed);
}

export async function compare(from: string, to: string, entry: string | undefined): Promise<[Program, Proposal]> {
  const old = readProgram(from, entry);
  if (old.program.files.length + old.findings.length === 0) throw usage(`\`${from}\` has no source files`);
  if (old.program.files.length === 0 || isUnreadable(old.findings)) return [old.program, { findings: old.findings }];
  const running = { ...old.program, lineages: {}, dormant: [], startUpCalls: {} };
  const proposal = propose(running, () => followProgram(running, to), { live: false });
  return [running, await typeChecked(running, proposal)];
}

function outcomeOf({ plan: made, findings }: Proposal, policy: FindingPolicy): Outcome {
  if (!made || findings.some((finding) => refuses(finding, policy))) return 'refused';
  return made.outcome === 'changed' ? 'applied' : 'unchanged';
}
