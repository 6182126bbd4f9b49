// The proofs that `moult pack` makes. It searches for invariants, and records them so that hosts need not search.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Certificate } from '../model/certificate.js';
import { DEFAULT_PROOF_OPTIONS, type ProofJob, type ProofRun } from '../model/proof.js';
import { readText } from '../source/decode.js';
import { ownManifest } from '../store/own-folder.js';
import { bound } from '../verify/binding/bound.js';
import { hasEmittedCode } from '../verify/ir/reading.js';
import { folderJobs, sourcesIn } from '../verify/jobs.js';
import { prove } from '../verify/prove.js';
import type { PackageManifest } from './contents.js';
import { isFile } from './tree.js';

export function verifierName(): string {
  const { version } = ownManifest();
  return `moult ${version}, oxc ${createRequire(import.meta.url)('oxc-transform/package.json').version}`;
}

const hasClauses = (path: string): boolean => readText(path)?.includes('//@') === true;

/** Gives no jobs if there is no contract, policy or migration, so that the solver is not even started. */
export function packagedJobs(
  old: string,
  next: string,
  policy: string | undefined,
  { migrations }: PackageManifest,
): ProofJob[] {
  const isMarked = [old, next].some((dir) => sourcesIn(dir).some((name) => hasClauses(join(dir, name))));
  const jobs = isMarked || policy || migrations.length > 0 ? folderJobs(old, next, policy, migrations) : [];
  return jobs.map((job) => ({ ...job, isPackaged: true }));
}

/**
 * The bindings (the edits that put types and clauses back into emitted JavaScript) of the files that the update package
 * ships. A host has the other files already.
 */
export function bindingsIn(dir: string, { changes, migrations }: PackageManifest): Certificate['bindings'] {
  const names = changes
    .filter(({ path, after }) => isFile(after) && hasEmittedCode(path) && !path.includes('node_modules/'))
    .map(({ path }) => path);
  const bindings = names.flatMap((name) => {
    const text = readText(join(dir, name));
    const isMarked = text !== undefined && (migrations.includes(name) || text.includes('//@'));
    return isMarked ? [[name, bound(text, join(dir, name)).binding]] : [];
  });
  return Object.fromEntries(bindings);
}

export async function certify(
  old: string,
  next: string,
  policy: string | undefined,
  manifest: PackageManifest,
): Promise<{ certificate: Certificate; run: ProofRun }> {
  const run = await prove(packagedJobs(old, next, policy, manifest), DEFAULT_PROOF_OPTIONS);
  const obligations = run.results.map(({ name, file, hash }) => ({ name, file, hash: hash! }));
  return {
    run,
    certificate: { verifier: verifierName(), bindings: bindingsIn(next, manifest), obligations, ...run.hints },
  };
}
