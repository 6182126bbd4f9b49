// Helpers for the passes' explanations.
import type { PassDecision } from '../../model/explanation.js';
import type { Finding } from '../../model/findings/finding.js';

export function decisionAt(place: { file: string; line?: number }, decision: string, reason: string): PassDecision {
  const { file, line } = place;
  return line === undefined ? { file, decision, reason } : { file, line, decision, reason };
}

export function findingDecisions(findings: Finding[]): PassDecision[] {
  return findings.map((finding) => decisionAt(finding, `${finding.severity} \`${finding.code}\``, finding.message));
}
