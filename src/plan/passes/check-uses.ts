// Pass: checks that the project's code has kept up with the members and parameters that changed.
// The rules are in check/links/.
import type { PassExplanation } from '../../model/explanation.js';
import type { Finding } from '../../model/findings/finding.js';
import { checkLinks } from '../check/links/check-links.js';
import { findingDecisions } from './decisions.js';
import type { PlanInput } from './input.js';

/** A rollback is not checked, since its version has run before. */
export function checkUses({ past, before, after, linkers }: PlanInput): Finding[] {
  return past ? [] : checkLinks(before, after, linkers);
}

export function explainUseChecks(findings: Finding[]): PassExplanation {
  const purpose = 'Whether some code still uses a removed member, or calls a function with its old arguments';
  return { pass: 'check-uses', purpose, decisions: findingDecisions(findings) };
}
