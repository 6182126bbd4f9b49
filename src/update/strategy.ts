// Chooses between an update in place and a handover.
import type { ProgramHandle } from '../client/find.js';
import { type Finding, type FindingPolicy, refuses } from '../model/findings/finding.js';
import { kindOfFinding } from '../model/findings/table.js';
import type { ProgramDescription } from '../model/messages.js';
import type { Report } from '../model/report.js';
import { exchange } from './in-place.js';
import { type Destination, handOver, type HandoverOptions } from './handover.js';

const refusing = ({ findings }: Report, policy: FindingPolicy): Finding[] =>
  findings.filter((finding) => refuses(finding, policy));

export function isBrokenEdit(report: Report, policy: FindingPolicy): boolean {
  return refusing(report, policy).some(({ code }) => kindOfFinding(code).cause === 'edit');
}

export function mayHandOver(report: Report, policy: FindingPolicy): boolean {
  const isAboutData = refusing(report, policy).some(({ code }) => kindOfFinding(code).cause === 'data');
  return report.outcome === 'refused' && !isBrokenEdit(report, policy) && !isAboutData;
}

/** The report of a handover, which also says why the update was not made in place. */
export function afterFallback(inPlace: Report, handover: Report, policy: FindingPolicy): Report {
  const hint = 'nothing; this is why the program was not updated in place';
  const reasons = refusing(inPlace, policy).map((finding): Finding => ({ ...finding, severity: 'note', hint }));
  return { ...handover, findings: [...handover.findings, ...reasons] };
}

export type StrategyOptions = HandoverOptions & { strategy?: 'in-place' | 'handover' | 'auto' };

export async function byStrategy(
  found: ProgramHandle,
  options: StrategyOptions,
  plan: (snapshot: ProgramDescription) => Promise<Destination>,
): Promise<Report> {
  if (options.strategy === 'handover' || options.node) return handOver(found, 'update', options, plan);
  const report = await exchange(found, 'update', options, plan);
  if (options.strategy !== 'auto' || !mayHandOver(report, options)) return report;
  return afterFallback(report, await handOver(found, 'update', options, plan), options);
}
