// Chooses between an update in place and a handover.
import type { ProgramHandle } from '../client/find.js';
import { type Finding, type FindingPolicy, refuses } from '../model/findings/finding.js';
import { kindOfFinding } from '../model/findings/table.js';
import type { Report } from '../model/report.js';
import { handOver } from './handover.js';
import { updateInPlace } from './in-place.js';
import type { UpdatePlanner, UpdateSettings } from './settings.js';

const refusing = ({ findings }: Report, policy: FindingPolicy): Finding[] =>
  findings.filter((finding) => refuses(finding, policy));

/** Whether the new version itself is at fault, so that a new process would fail too. */
export function isBrokenEdit(report: Report, policy: FindingPolicy): boolean {
  return refusing(report, policy).some(({ code }) => kindOfFinding(code).cause === 'edit');
}

/** Whether a handover could succeed where this update in place was refused. */
export function mayHandOver(report: Report, policy: FindingPolicy): boolean {
  const isAboutData = refusing(report, policy).some(({ code }) => kindOfFinding(code).cause === 'data');
  return report.outcome === 'refused' && !isBrokenEdit(report, policy) && !isAboutData;
}

/** Whether only warnings have led to a handover that was refused. An update in place with those is then still better. */
export function mayStayInPlace(inPlace: Report, handover: Report, policy: FindingPolicy): boolean {
  return handover.outcome === 'refused' && !isBrokenEdit(handover, policy) && refusing(inPlace, policy).length === 0;
}

/** The report of a handover, which also says why the update was not made in place. */
function afterFallback(inPlace: Report, handover: Report, policy: FindingPolicy): Report {
  const hint = 'nothing; this is why the program was not updated in place';
  const reasons = refusing(inPlace, policy).map((finding): Finding => ({ ...finding, severity: 'note', hint }));
  return { ...handover, findings: [...handover.findings, ...reasons] };
}

/** A refused dry run has closed nothing, and stands for the handover that it has spared. */
function withoutDryRun(rehearsal: Report): Report {
  const report = { ...rehearsal, findings: rehearsal.findings.filter(({ code }) => code !== 'connections-closed') };
  delete report.dryRun;
  return report;
}

export async function updateByStrategy(
  program: ProgramHandle,
  settings: UpdateSettings,
  planner: UpdatePlanner,
): Promise<Report> {
  if (settings.strategy === 'handover' || settings.node) return handOver(program, 'update', settings, planner);
  if (settings.strategy !== 'auto') return updateInPlace(program, 'update', settings, planner);
  const wary = { ...settings, prefersHandover: true };
  const report = await updateInPlace(program, 'update', wary, planner);
  if (!mayHandOver(report, wary)) return report;
  const isInDoubt =
    !settings.dryRun && refusing(report, wary).some(({ code }) => kindOfFinding(code).mayOutlastHandover);
  const rehearsal = isInDoubt ? await handOver(program, 'update', { ...settings, dryRun: true }, planner) : undefined;
  const handover =
    rehearsal?.outcome === 'refused' ? withoutDryRun(rehearsal) : await handOver(program, 'update', settings, planner);
  if (!mayStayInPlace(report, handover, settings)) return afterFallback(report, handover, wary);
  return updateInPlace(program, 'update', settings, planner);
}
