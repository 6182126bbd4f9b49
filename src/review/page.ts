// Renders a report as one self-contained HTML page. It has no script, and its content security policy lets it load nothing.
import { createHash } from 'node:crypto';
import { count, duration, shortHash } from '../base/text.js';
import { type FleetReport, membersOnPackage } from '../model/fleet.js';
import type { ProofReport } from '../model/proof.js';
import type { Report, ChangedSource } from '../model/report.js';
import { modules } from './changes.js';
import { findingCards } from './findings.js';
import { badge, type Content, html, Markup, section } from './html.js';
import { guaranteeItems, proofCards, type ReadSource } from './proofs.js';
import { STYLE } from './style.js';
import { fleetTimeline, memberTable, updateTimeline } from './timeline.js';

/** All that one page shows. */
export interface Review {
  title: string;
  report: Report | FleetReport | ProofReport;
  sources: ChangedSource[];
  /** Gives the new version's text of a file that a proof names. */
  read: ReadSource;
  tookMs: number;
}

const FORECASTS = { applied: 'would apply', refused: 'would be refused', unchanged: 'unchanged' };

function verdictOf(report: Review['report']): [word: string, facts: (string | false)[]] {
  const findings = count(report.findings.length, 'finding');
  if ('results' in report) {
    const claims = report.results.filter(({ implicit }) => !implicit);
    const proved = claims.filter(({ verdict }) => verdict === 'proved').length;
    const word =
      proved < claims.length || report.findings.length > 0 ? 'not proved' : proved > 0 ? 'proved' : 'nothing to prove';
    return [word, [`${proved} of ${count(claims.length, 'claim')} proved`, findings]];
  }
  const { outcome, dryRun, version, strategy, changes, pauseMs, package: id } = report;
  const isLocal = !('fleet' in report);
  const facts = [
    isLocal ? !dryRun && `version ${version} runs` : fleetSummary(report),
    id !== undefined && `package ${shortHash(id)}`,
    (isLocal || changes.length > 0) && count(changes.length, 'change'),
    findings,
    outcome === 'applied' && pauseMs > 0 && !dryRun && `${strategy}, paused ${duration(pauseMs)}`,
  ];
  return [dryRun ? FORECASTS[outcome] : outcome, facts];
}

function fleetSummary(report: FleetReport): string {
  const { members, fleet } = report;
  const having = membersOnPackage(report);
  return `${having.length} of ${count(members.length, 'member')} of ${fleet} on the package`;
}

function timelineOf({ report, tookMs }: Review): Content[] {
  if ('fleet' in report) return fleetTimeline(report);
  return 'outcome' in report && report.pauseMs > 0 ? updateTimeline(tookMs, report.pauseMs) : [];
}

function sections(review: Review): Content[] {
  const { report, sources, read } = review;
  const { changes = [], proofs = [], guarantees = [] } = 'results' in report ? { proofs: report.results } : report;
  return [
    section('Findings', findingCards(report.findings)),
    section('Timeline', timelineOf(review)),
    section('Proofs', proofCards(proofs, read)),
    section('Changes', modules(changes, sources)),
    section('Guarantees', guaranteeItems(guarantees)),
    section('Members', 'fleet' in report ? memberTable(report) : []),
  ];
}

export function pageOf(review: Review): string {
  const [word, facts] = verdictOf(review.report);
  const policy = `default-src 'none'; style-src 'sha256-${createHash('sha256').update(STYLE).digest('base64')}'`;
  const head = html`<meta charset="utf-8" />
    <meta http-equiv="Content-Security-Policy" content="${policy}" />
    <meta name="viewport" content="width=device-width" />
    <title>${word}: ${review.title}</title>
    ${new Markup(`<style>${STYLE}</style>`)}`;
  const body = html`<h1>${badge(word)} ${review.title}</h1>
    <p class="aside">${facts.filter(Boolean).join(' · ')}</p>
    ${sections(review)}`;
  return `<!doctype html>\n<html lang="en"><head>${head.text}</head><body>${body.text}</body></html>\n`;
}
