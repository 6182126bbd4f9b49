// Lays out a finding as rustc lays out a diagnostic: the message, the source line, and what to do next.
import { type Colour, type Paint, printable, width } from '../../base/text.js';
import { type Finding, type FindingPolicy, isAccepted, refuses } from '../../model/findings/finding.js';
import { kindOfFinding } from '../../model/findings/table.js';

const COLOUR: Record<Finding['severity'], Colour> = { error: 'red', warning: 'yellow', note: 'cyan' };
/** A minified file is one long line, of which only the part around the column is worth showing. */
const EXCERPT_LENGTH = 120;

export function findingLines(finding: Finding, policy: FindingPolicy, paint: Paint): string[] {
  const { code, severity, file, line, column, message, hint } = finding;
  const margin = ' '.repeat(String(line).length);
  const [headline, ...more] = message.split(/\r?\n/).map(printable);
  const aside = (label: string, text: string): string => `${margin} ${paint('blue', '=')} ${label}: ${printable(text)}`;
  const note = policyNote(finding, policy);
  return [
    `${paint(COLOUR[severity], `${severity}[${code}]`)}: ${paint('bold', headline)}`,
    ...more.map((text) => `${margin}   ${text}`),
    ...(file === '.'
      ? []
      : [`${margin}${paint('blue', '-->')} ${printable(file)}:${line}${column ? `:${column}` : ''}`]),
    ...excerptLines(finding, margin, paint),
    ...(hint ? [aside(paint('bold', 'help'), hint)] : []),
    ...(note ? [aside(paint('bold', 'note'), note)] : []),
  ];
}

function policyNote(finding: Finding, policy: FindingPolicy): string | undefined {
  if (isAccepted(finding, policy)) return `accepted by \`--accept ${finding.code}\``;
  if (!refuses(finding, policy)) return undefined;
  if (finding.severity === 'warning') return '`--strict` refuses on warnings';
  const overridable = kindOfFinding(finding.code).acceptable && !finding.hint.includes('--accept');
  return overridable ? `\`--accept ${finding.code}\` overrides this` : undefined;
}

function excerptLines({ excerpt, line, column, severity }: Finding, margin: string, paint: Paint): string[] {
  const text = excerpt?.trimEnd();
  if (!text) return [];
  const at = column ? Math.min(column - 1, text.length) : text.search(/\S/);
  const from = text.length > EXCERPT_LENGTH ? Math.max(0, at - EXCERPT_LENGTH / 2) : 0;
  const to = from + EXCERPT_LENGTH;
  const before = (from > 0 ? '...' : '') + printable(text.slice(from, at));
  const after = printable(text.slice(at, to)) + (to < text.length ? '...' : '');
  const bar = paint('blue', `${margin} |`);
  return [
    bar,
    `${paint('blue', `${line} |`)} ${before}${after}`,
    `${bar} ${' '.repeat(width(before))}${paint(COLOUR[severity], '^')}`,
  ];
}
