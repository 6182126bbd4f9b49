// All that a host checks of an update package before it writes or runs any of it.
import { shortHash } from '../base/text.js';
import type { MemoryBound } from '../model/certificate.js';
import type { Finding } from '../model/findings/finding.js';
import type { Guarantee } from '../model/package.js';
import type { Report } from '../model/report.js';
import { checkBase, checkNotReplayed } from './base.js';
import { type PackageContents, unarchive } from './contents.js';
import { unseal } from './envelope.js';
import type { FileJournal } from './journal.js';
import { fingerprintOf } from './keys.js';
import { checkPaths, checkPlaces } from './paths.js';
import type { ProofBudget } from './reprove.js';

export type UpdatePackage = PackageContents & { id: string; signer: string };

/** What the host's checks and proofs have found. */
export interface Admission extends Required<Pick<Report, 'guarantees' | 'checking' | 'proofs'>> {
  findings: Finding[];
  needs: MemoryBound[];
}

export interface AdmissionTerms extends ProofBudget {
  /** The path of the host's policy file. */
  policy: string | undefined;
  allowsReplay: boolean;
}

/** Verifies and unpacks an update package, or throws a `Rejection`. Without `trusted`, any signer is accepted. */
export async function openPackage(file: Buffer, trusted: string[] | undefined): Promise<UpdatePackage> {
  const { id, signer, contents } = unseal(file, trusted);
  const opened = { id, signer, ...(await unarchive(contents)) };
  checkPaths(opened.manifest);
  return opened;
}

/** Throws a `Rejection` unless the update package is new to this folder, and starts from the folder's release. */
export function checkFit(journal: FileJournal, { id, manifest }: UpdatePackage, allowsReplay: boolean): void {
  if (!allowsReplay) checkNotReplayed(id, manifest, journal.applied);
  checkPlaces(journal.dir, manifest);
  checkBase(journal.dir, manifest);
}

/**
 * Checks that the update package fits the folder, or throws a `Rejection`. Only then does it load the verifier and run
 * the proofs.
 */
export async function admit(
  journal: FileJournal,
  given: UpdatePackage,
  { policy, allowsReplay, ...budget }: AdmissionTerms,
): Promise<Admission> {
  checkFit(journal, given, allowsReplay);
  const [{ reprove }, { judge, policyAt }] = await Promise.all([import('./reprove.js'), import('./requirements.js')]);
  const rules = policyAt(journal.dir, policy);
  const started = performance.now();
  const { results, findings, groups, peakBytes } = await reprove(
    journal.dir,
    given,
    rules.automata.length > 0 ? policy : undefined,
    budget,
  );
  const judged = judge(rules, results);
  const needs = results.flatMap((result) => result.needs ?? []);
  const checked = [
    `it is signed with the trusted key ${fingerprintOf(given.signer)}`,
    `this host has the base ${shortHash(given.manifest.base)}`,
    `that gives the target ${shortHash(given.manifest.target)}`,
    ...needs.map(({ target }) => `the bound on what the converter for ${target} allocates`),
  ];
  return {
    findings: [...findings, ...judged.findings],
    guarantees: [...checked.map((what): Guarantee => ({ what, how: 'checked' })), ...judged.guarantees],
    checking: { ms: performance.now() - started, groups, peakBytes },
    proofs: results,
    needs,
  };
}
