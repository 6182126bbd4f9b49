// Compares the results of the proofs with what the host's policy file requires.
import { relative } from 'node:path';
import { matches } from '../base/patterns.js';
import type { Finding } from '../model/findings/finding.js';
import type { Guarantee } from '../model/package.js';
import type { ProofResult } from '../model/proof.js';
import { readText } from '../source/decode.js';
import { BadPolicy } from '../verify/policy/automata.js';
import { type PolicyFile, readPolicy } from '../verify/policy/file.js';
import { findingOf } from '../verify/wording.js';
import { Rejection } from './rejection.js';

export function policyAt(dir: string, path: string | undefined): PolicyFile {
  if (path === undefined) return readPolicy(undefined);
  try {
    return readPolicy(readText(path) ?? '');
  } catch (error) {
    if (!(error instanceof BadPolicy)) throw error;
    throw new Rejection('bad-contract', error.message, 'docs/packages.md has the format', relative(dir, path));
  }
}

function isAskedFor({ prove }: PolicyFile, { name, file, kind, isBare }: ProofResult): boolean {
  if (kind === 'policy' || prove === 'all') return true;
  if (!Array.isArray(prove)) return prove === 'contracts' && !isBare;
  const subject = `${file.replace(/^old:/, '')}#${name.replace(/ \(.*/, '')}`;
  return prove.some(
    (pattern) =>
      matches(pattern, subject) ||
      (kind === 'converter' && matches(pattern.replace(/.*#/, '').replace(/\.\*$/, ''), subject.replace(/.*#/, ''))),
  );
}

/** The claims that the policy asks for, and the contracts that their proofs assume. */
function requiredAmong(policy: PolicyFile, results: ProofResult[]): Set<ProofResult> {
  const required = new Set(results.filter((each) => isAskedFor(policy, each)));
  for (const { assumes } of required)
    for (const other of results)
      if (assumes.some((each) => each.replace(/ in .*/, '') === other.name.replace(' (declared)', '')))
        required.add(other);
  return required;
}

export function judge(policy: PolicyFile, results: ProofResult[]): { findings: Finding[]; guarantees: Guarantee[] } {
  const required = requiredAmong(policy, results);
  const howOf = (result: ProofResult): Guarantee['how'] => {
    if (result.verdict === 'proved' || (result.verdict === 'bounded' && policy.bounded)) return result.verdict;
    if (!required.has(result)) return 'not required';
    return policy.waivers.some(({ obligation }) => obligation === result.hash) ? 'waived' : 'accepted';
  };
  const findings = results
    .filter((each) => howOf(each) === 'accepted')
    .map((result): Finding => {
      const hint = `correct it, or have the host's policy waive the obligation ${result.hash}`;
      return { ...findingOf(result), hint };
    });
  return {
    findings,
    guarantees: results.map((each) => ({
      what: `${each.name} in ${each.file}`,
      how: howOf(each),
      obligation: each.hash,
    })),
  };
}
