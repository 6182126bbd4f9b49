// The jobs that prove an update between two folders.
import { join } from 'node:path';
import type { ProofJob } from '../model/proof.js';
import { isTypescript } from '../source/location.js';
import { MIGRATIONS, migrationNames, typescriptNames } from '../source/project-files.js';

export const sourcesIn = (dir: string): string[] =>
  typescriptNames(dir).filter((name) => isTypescript(name) && !name.startsWith(`${MIGRATIONS}/`));

/** `policy` is the path of a policy file. By default, `migrations` are those that the old folder does not have. */
export function folderJobs(old: string, next: string, policy: string | undefined, migrations?: string[]): ProofJob[] {
  const names = sourcesIn(next);
  const done = migrationNames(old);
  const pending = migrations ?? migrationNames(next).filter((name) => !done.includes(name));
  const paths = names.map((name) => join(next, name));
  return [
    { kind: 'update', old, next, names, migrations: pending },
    ...(policy === undefined ? [] : [{ kind: 'policies' as const, dir: next, paths, policy }]),
  ];
}
