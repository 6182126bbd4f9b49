// Turns the arguments of `moult verify` into jobs for the prover.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { ProofJob } from '../model/proof.js';
import { readText } from '../source/decode.js';
import { isTypescript } from '../source/location.js';
import { MIGRATIONS, migrationNames, typescriptNames } from '../source/project-files.js';
import { usage } from './failure.js';
import { existingFolder } from './folder.js';

export const POLICY = `${MIGRATIONS}/policy.json`;
const MAX_BYTES = 1 << 20;

const sourcesIn = (dir: string): string[] =>
  typescriptNames(dir).filter((name) => isTypescript(name) && !name.startsWith(`${MIGRATIONS}/`));

function checkedFile(given: string, isSource = true): string {
  const stats = statSync(given, { throwIfNoEntry: false });
  if (!stats)
    throw usage(`there is no file \`${given}\``, isSource ? 'name TypeScript files, or folders of them' : undefined);
  if (!stats.isFile() || (isSource && !isTypescript(given)))
    throw usage(
      `\`${given}\` is no ${isSource ? 'TypeScript ' : ''}file`,
      isSource ? 'proofs rest on type annotations' : undefined,
    );
  if (stats.size > MAX_BYTES)
    throw usage(
      `\`${given}\` is larger than ${MAX_BYTES >> 20} MiB`,
      'move what has to be proved into a file of its own',
    );
  if (readText(given) === undefined) throw usage(`\`${given}\` cannot be read`, 'check its permissions');
  return realpathSync(given);
}

const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;

function policyJobs(dir: string, paths: string[], given: string | undefined): ProofJob[] {
  const policy = given ?? join(dir, POLICY);
  return given !== undefined || existsSync(policy)
    ? [{ kind: 'policies', dir, paths, policy: checkedFile(policy, false) }]
    : [];
}

/** A folder stands for its TypeScript files that have a clause. A policy concerns the others too. */
export function fileJobs(given: string[], policy: string | undefined): ProofJob[] {
  const dir = process.cwd();
  const filesAt = (each: string): string[] =>
    isFolder(each) ? sourcesIn(each).map((name) => resolve(each, name)) : [checkedFile(each)];
  const marked = given.flatMap((each) =>
    filesAt(each).filter((path) => !isFolder(each) || readText(path)?.includes('//@')),
  );
  const paths = [...new Set(marked.map((path) => checkedFile(path)))];
  return [
    ...paths.map((path): ProofJob => ({ kind: 'file', dir, path })),
    ...policyJobs(dir, given.flatMap(filesAt), policy),
  ];
}

/** Without `migrations`, those run that the old folder does not have. */
export function folderJobs(old: string, next: string, policy?: string, migrations?: string[]): ProofJob[] {
  const [names, done] = [sourcesIn(next), migrationNames(old)];
  const update: ProofJob = {
    kind: 'update',
    old,
    next,
    names,
    migrations: migrations ?? migrationNames(next).filter((name) => !done.includes(name)),
  };
  return [
    update,
    ...policyJobs(
      next,
      names.map((name) => join(next, name)),
      policy,
    ),
  ];
}

export function updateJobs(given: string[], policy: string | undefined): ProofJob[] {
  if (given.length !== 2)
    throw usage('`--update` takes two folders or two files', 'name the old version, and then the new one');
  if (given.some(isFolder)) return folderJobs(existingFolder(given[0]), existingFolder(given[1]), policy);
  const [old, next] = given.map((each) => checkedFile(each));
  return [
    {
      kind: 'update',
      old: dirname(old),
      next: dirname(next),
      names: [basename(next)],
      migrations: [],
      oldNames: { [basename(next)]: basename(old) },
    },
  ];
}
