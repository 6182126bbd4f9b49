// Prints the report of an update or a rollback.
import { bytes, count, duration, type Paint, painter, printable } from '../../base/text.js';
import type { PassExplanation } from '../../model/explanation.js';
import { type Finding, type FindingPolicy, refuses } from '../../model/findings/finding.js';
import type { UpdateKind } from '../../model/messages.js';
import type { Guarantee } from '../../model/package.js';
import type { Change, Report } from '../../model/report.js';
import { findingLines } from './finding.js';
import { printJson, printLines } from './print.js';

const SHOWN_CHANGES = 20;
const SHOWN_FINDINGS = 50;

/** How to show a report. The policy decides which findings are marked as refusing or accepted. */
export interface ReportView extends FindingPolicy {
  kind: UpdateKind;
  /** What the report is about: a program's name, or a folder. */
  subject: string;
  json?: boolean;
}

/** Prints a report, and sets the exit status that goes with it. `ending` replaces the summary line. */
export function printReport(report: Report, view: ReportView, ending?: string[]): void {
  if (view.json) printJson(report);
  else printLines(reportLines(report, view, painter(process.stdout), ending));
  process.exitCode = report.outcome === 'refused' ? 1 : 0;
}

export function reportLines(report: Report, view: ReportView, paint: Paint, ending?: string[]): string[] {
  // The findings that refuse come first, so that the limit on their number never hides the reason.
  const rank = (finding: Finding): number => (refuses(finding, view) ? 0 : finding.severity === 'note' ? 2 : 1);
  const findings = report.findings.toSorted((a, b) => rank(a) - rank(b));
  const changes = report.outcome === 'refused' ? [] : report.changes;
  return [
    ...(report.passes ?? []).flatMap((pass) => passLines(pass, paint)),
    ...findings.slice(0, SHOWN_FINDINGS).flatMap((finding) => [...findingLines(finding, view, paint), '']),
    ...omitted(findings.length - SHOWN_FINDINGS, 'more finding'),
    ...changes.slice(0, SHOWN_CHANGES).map(changeLine),
    ...omitted(changes.length - SHOWN_CHANGES, 'more change'),
    ...guaranteeLines(report),
    ...(report.shadow ? [`  the shadow has answered ${count(report.shadow.compared, 'request')}`] : []),
    ...(ending ?? [report.dryRun ? forecast(report, view, paint) : summary(report, view, paint)]),
  ];
}

function passLines({ pass, purpose, decisions }: PassExplanation, paint: Paint): string[] {
  const lines = decisions.flatMap(({ file, line, decision, reason }) => [
    `  ${line ? `${file}:${line}` : file}: ${decision}`,
    `    ${reason}`,
  ]);
  return [`${paint('bold', pass)}: ${purpose}`, ...(lines.length > 0 ? lines : ['  nothing']).map(printable), ''];
}

const HOW: Partial<Record<Guarantee['how'], string>> = { proved: 'proved again with Z3', tested: 'tested at run time' };

function guaranteeLines({ outcome, guarantees, proofs, checking }: Report): string[] {
  const proved = (proofs ?? []).filter(({ verdict }) => verdict === 'proved');
  const cost = checking?.groups ? `, in ${duration(checking.ms)} and at most ${bytes(checking.peakBytes)}` : '';
  const known = outcome === 'refused' ? [] : (guarantees ?? []);
  return [
    ...known.slice(0, SHOWN_FINDINGS).map(({ how, what }) => `  ${HOW[how] ?? how}: ${printable(what)}`),
    ...omitted(known.length - SHOWN_FINDINGS, 'more guarantee'),
    ...(proofs && (proofs.length > 0 || !guarantees)
      ? [`  ${proved.length} of ${count(proofs.length, 'claim')} proved${cost}`]
      : []),
  ];
}

function omitted(number: number, noun: string): string[] {
  return number > 0 ? [`  ... and ${count(number, noun)}, which --json lists`] : [];
}

function changeLine({ action, kind, name, file, line }: Change): string {
  const place = line ? `${file}:${line}` : file;
  return `  ${action.padEnd(7)} ${kind} ${printable(name === file ? name : `${name} (${place})`)}`;
}

function summary(report: Report, { kind, subject }: ReportView, paint: Paint): string {
  const { outcome, version, changes, pauseMs, pid, connections } = report;
  const name = printable(subject);
  if (outcome === 'refused') return `${paint('red', 'refused')}: ${name} still runs version ${version}`;
  if (outcome === 'unchanged')
    return `${paint('bold', 'unchanged')}: ${name} already runs this code, as version ${version}`;
  const moved = connections
    ? `; pid ${pid} took ${count(connections.moved, 'connection')}, and ${connections.closed} closed`
    : '';
  const details = `${count(changes.length, 'change')}, paused ${duration(pauseMs)}${moved}`;
  return `${paint('green', kind === 'update' ? 'applied' : 'rolled back')}: ${name} runs version ${version} (${details})`;
}

function forecast({ outcome, changes }: Report, { kind, subject }: ReportView, paint: Paint): string {
  const step = `${paint('bold', 'dry run')}: the ${kind} of ${printable(subject)}`;
  if (outcome === 'refused') return `${step} ${paint('red', 'would be refused')}`;
  if (outcome === 'unchanged') return `${step} would change nothing`;
  return `${step} ${paint('green', 'would succeed')}, with ${count(changes.length, 'change')}`;
}

/** For a command that has no report. */
export function printWithFindings(
  findings: Finding[],
  lines: string[],
  policy: FindingPolicy = { strict: false, accept: [] },
): void {
  printLines([
    ...findings.flatMap((finding) => [...findingLines(finding, policy, painter(process.stdout)), '']),
    ...lines,
  ]);
}
