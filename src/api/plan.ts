// The operation behind `moult plan`: the report of an update to a program that has just started, with no process.
import { existingFolder } from '../client/folder.js';
import type { PassExplanation } from '../model/explanation.js';
import { type FindingPolicy, refuses } from '../model/findings/finding.js';
import type { Outcome, Report } from '../model/report.js';
import type { Proposal } from '../plan/proposal.js';
import { openPage, type PageSettings } from '../review/page-file.js';
import { compareFolders } from '../update/from-disk.js';
import { withOriginalPlaces } from '../update/original-places.js';

export type PlanRequest = FindingPolicy & PageSettings & { entry?: string; explain?: boolean };

function outcomeOf({ plan, findings }: Proposal, policy: FindingPolicy): Outcome {
  if (!plan || findings.some((finding) => refuses(finding, policy))) return 'refused';
  return plan.outcome === 'changed' ? 'applied' : 'unchanged';
}

export async function planFolders(from: string, to: string, request: PlanRequest): Promise<Report> {
  const { cwd, entry } = request;
  const page = await openPage(request, `plan from ${from} to ${to}`);
  const passes: PassExplanation[] = [];
  const explain = request.explain ? (pass: PassExplanation): void => void passes.push(pass) : undefined;
  const { old, proposal } = await compareFolders(
    existingFolder(from, { cwd, hint: 'name the folder of the old version' }),
    existingFolder(to, { cwd, hint: 'name the folder of the new version' }),
    entry,
    explain,
  );
  const { plan, findings } = proposal;
  const outcome = outcomeOf(proposal, request);
  const changes = plan?.changes ?? [];
  const built: Report = { outcome, strategy: 'in-place', version: 1, pauseMs: 0, changes, findings, dryRun: true };
  const report = withOriginalPlaces(built, old, plan?.program);
  page?.onPlan(old, plan);
  page?.write(report);
  return explain ? { ...report, passes } : report;
}
