// Proves an update package again on the host. The host works out what has to be proved itself, from copies of its own
// files and of the new ones.
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { DEFAULT_PROOF_OPTIONS, type ProofOptions, type ProofRun } from '../model/proof.js';
import { isTypescript } from '../source/location.js';
import { migrationNames, typescriptNames } from '../source/project-files.js';
import { OverBudget, prove } from '../verify/prove.js';
import { bindingsIn, packagedJobs, verifierName } from './certify.js';
import type { PackageContents } from './contents.js';
import { cancelled, Rejection } from './rejection.js';
import { isFile } from './tree.js';

/** What the proofs may cost. Aborting `signal` ends them early. */
export type ProofBudget = Pick<ProofOptions, 'budget' | 'groupBytes'> & { signal?: AbortSignal };

function write(dir: string, name: string, content: Uint8Array): void {
  mkdirSync(dirname(join(dir, name)), { recursive: true });
  writeFileSync(join(dir, name), content);
}

function copyVersions(dir: string, [old, next]: string[], { manifest, files }: PackageContents): void {
  const changed = new Set(manifest.changes.map(({ path }) => path));
  for (const copy of [old, next]) {
    mkdirSync(copy);
    symlinkSync(join(dir, 'node_modules'), join(copy, 'node_modules'));
    for (const name of [...typescriptNames(dir), ...migrationNames(dir), 'package.json'])
      if ((copy === old || !changed.has(name)) && existsSync(join(dir, name)))
        write(copy, name, readFileSync(join(dir, name)));
  }
  for (const { path, after } of manifest.changes.filter((each) => !/(?:^|\/)node_modules(?:\/|$)/.test(each.path))) {
    const content = isFile(after) && files.get(after);
    if (content) write(next, path, content);
    else if (after !== null && (isTypescript(path) || path.startsWith('moult/')))
      throw new Rejection(
        'unsafe-path',
        'a source file becomes a link, which no proof would follow',
        'ship the file itself',
        path,
      );
  }
}

function checkClaims(old: string, next: string, { manifest, certificate }: PackageContents): void {
  const done = migrationNames(old);
  if (
    !isDeepStrictEqual(
      migrationNames(next).filter((name) => !done.includes(name)),
      manifest.migrations,
    )
  )
    throw new Rejection(
      'package-format',
      'the package has other migrations than it lists',
      'make it with `moult pack`',
    );
  const own = certificate.verifier === verifierName() ? bindingsIn(next, manifest) : certificate.bindings;
  const other = Object.keys({ ...own, ...certificate.bindings }).find(
    (name) => !isDeepStrictEqual(own[name], certificate.bindings[name]),
  );
  if (other !== undefined)
    throw new Rejection(
      'bad-certificate',
      'the certificate is for other code or other contracts than this file gives',
      'pack it again, with the tsconfig.json that the host has',
      other,
    );
}

/** Uses no cached answer of the solver, and runs none of the update package's code. */
export async function reprove(
  dir: string,
  contents: PackageContents,
  policy: string | undefined,
  { signal, groupBytes, budget }: ProofBudget,
): Promise<ProofRun> {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'moult-')));
  const [old, next] = ['old', 'new'].map((name) => join(scratch, name));
  const { verifier, invariants, measures, coefficients } = contents.certificate;
  const hints = verifier === verifierName() ? { invariants, measures, coefficients } : {};
  try {
    copyVersions(dir, [old, next], contents);
    checkClaims(old, next, contents);
    return await prove(packagedJobs(old, next, policy, contents.manifest), {
      ...DEFAULT_PROOF_OPTIONS,
      budget,
      groupBytes,
      signal,
      cache: false,
      hints,
    });
  } catch (error) {
    if (signal?.aborted) throw cancelled();
    throw error instanceof OverBudget
      ? new Rejection('over-budget', error.message, 'allow more with `--check-timeout` or `--check-memory`')
      : error;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
