// The entries of a proof report, before they have their verdicts.
import { createHash } from 'node:crypto';
import type { Finding } from '../model/findings/finding.js';
import type { ProofResult } from '../model/proof.js';
import type { FunctionDeclaration } from './ir/declarations.js';
import type { Module } from './ir/module.js';
import { boundText } from './space/bounds.js';
import type { Judged, Verifier } from './verifier.js';

/** One entry of the report: its title, and how to get its verdict. */
export interface ProofCase {
  title: Pick<ProofResult, 'name' | 'kind' | 'file' | 'line' | 'implicit' | 'hash' | 'isBare'>;
  /** Returns undefined if the case turns out not to belong in the report. */
  judge(verifier: Verifier): Judged | undefined;
}

/** All that one job has to prove. If there is a finding, such as a misspelt clause, no case is tried. */
export interface UpdateObligations {
  findings: Finding[];
  cases(): ProofCase[];
}

export function titleOf(
  { name, module, facts }: FunctionDeclaration,
  kind: ProofResult['kind'],
  suffix?: string,
): ProofCase['title'] {
  return { name: suffix ? `${name} (${suffix})` : name, kind, file: module.name, line: facts.line };
}

/** Verifies the function, and adds the inferred bound on its allocations if it is proved. */
export function withBound(verifier: Verifier, callee: FunctionDeclaration): Judged {
  const judged = verifier.verify(callee);
  const bound =
    judged.verdict === 'proved' && callee.facts.role !== 'module' ? verifier.known.boundOf(callee) : undefined;
  return { ...judged, ...(bound && { allocates: boundText(bound) }) };
}

/**
 * Gives each case the hash by which a policy file can waive its proof. The hash covers the claim and every source text
 * that it can depend on.
 */
export function hashed(cases: ProofCase[], modules: Module[], ...more: unknown[]): ProofCase[] {
  const texts = [...new Map(modules.map(({ name, source }) => [name, source]))].sort(([a], [b]) => (a < b ? -1 : 1));
  const basis = createHash('sha256').update(JSON.stringify([texts, more]));
  return cases.map((each) => {
    const { name, kind, file, line } = each.title;
    const hash = basis
      .copy()
      .update(JSON.stringify([name, kind, file, line]))
      .digest('hex');
    return { ...each, title: { ...each.title, hash } };
  });
}
