// `moult update --verify`. It proves the texts that the plan holds, which the disk may no longer have, so it writes both
// versions to temporary folders.
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Finding } from '../model/findings/finding.js';
import type { Program } from '../model/program.js';
import { DEFAULT_PROOF_OPTIONS, type ProofResult } from '../model/proof.js';
import type { Proposal } from '../plan/proposal.js';
import { MIGRATIONS } from '../source/project-files.js';
import { get } from '../store/contents.js';
import { folderJobs } from './jobs.js';
import { policyPath } from './proof-jobs.js';
import { prove } from './prove.js';
import { findingOf } from './wording.js';

/** Returns the names of the files that the store has lost. */
function writeVersion({ files, typed }: Program, dir: string): string[] {
  const own = files.filter(({ project, format, name }) => project && format !== 'addon' && !name.startsWith('..'));
  mkdirSync(dir);
  return Object.entries({ ...typed, ...Object.fromEntries(own.map(({ name, hash }) => [name, hash])) }).flatMap(
    ([name, hash]) => {
      const text = get(hash);
      mkdirSync(dirname(join(dir, name)), { recursive: true });
      writeFileSync(join(dir, name), text ?? '');
      return text === undefined ? name : [];
    },
  );
}

/** Adds a finding to the proposal for each claim that is not proved. */
export async function provePlan(
  running: Program,
  proposal: Proposal,
  onResults: (results: ProofResult[]) => void,
): Promise<Proposal> {
  const { plan } = proposal;
  if (!plan) return proposal;
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'moult-')));
  const old = join(scratch, 'old');
  const next = join(scratch, 'new');
  const { dir, files } = plan.program;
  try {
    const lost = [...writeVersion(running, old), ...writeVersion(plan.program, next)];
    const migrations = files
      .filter(({ name, root, transient }) => root && transient && name.startsWith(`${MIGRATIONS}/`))
      .map(({ name }) => name);
    const { results, leftOut, findings } = await prove(
      folderJobs(old, next, policyPath(dir, undefined), migrations.sort()),
      DEFAULT_PROOF_OPTIONS,
    );
    const unread = lost.map((file): Finding => ({
      code: 'not-proved',
      severity: 'error',
      file,
      line: 1,
      message: 'the text of this file is no longer stored',
      hint: 'go without a proof with `--accept not-proved`',
    }));
    onResults(results);
    return {
      plan,
      findings: [
        ...proposal.findings,
        ...findings,
        ...unread,
        ...[...results, ...leftOut].filter(({ verdict }) => verdict !== 'proved').map(findingOf),
      ],
    };
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
