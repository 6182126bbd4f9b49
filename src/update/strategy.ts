// Chooses between an update in place and a handover.
import type { ProgramHandle } from '../client/find.js';
import { type Finding, type FindingCode, type FindingPolicy, refuses } from '../model/findings/finding.js';
import type { ProgramDescription } from '../model/messages.js';
import type { Report } from '../model/report.js';
import { exchange } from './in-place.js';
import { type Destination, handOver, type HandoverOptions } from './handover.js';

/** Mistakes that a fresh start would only run into as well. */
const BROKEN_EDITS = new Set<FindingCode>([
  'syntax-error',
  'missing-module',
  'missing-export',
  'missing-member',
  'call-mismatch',
  'type-error',
  'half-written',
  'start-up-throws',
  'bad-migration',
  'migration-throws',
  'bad-contract',
  'refuted',
  'not-proved',
  'cancelled',
  'unsigned-update',
  'shadow-differs',
  'shadow-crashed',
  'shadow-failed',
  'memory-limit',
  'memory-unknown',
]);
/** A handover takes data through the same migrations, and would close connections only to find the same. */
const ABOUT_DATA = new Set<FindingCode>([
  'probable-rename',
  'type-changed',
  'condition-unmet',
  'source-lost',
  'invariant-broken',
]);

const refusing = ({ findings }: Report, policy: FindingPolicy): Finding[] =>
  findings.filter((finding) => refuses(finding, policy));

export function isBrokenEdit(report: Report, policy: FindingPolicy): boolean {
  return refusing(report, policy).some(({ code }) => BROKEN_EDITS.has(code));
}

export function mayHandOver(report: Report, policy: FindingPolicy): boolean {
  const isAboutData = refusing(report, policy).some(({ code }) => ABOUT_DATA.has(code));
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
