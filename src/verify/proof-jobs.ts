// Turns the arguments of `moult verify` into jobs for the prover.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { usage } from '../client/failure.js';
import { existingFolder } from '../client/folder.js';
import type { ProofJob } from '../model/proof.js';
import { readText } from '../source/decode.js';
import { isTypescript } from '../source/location.js';
import { POLICY } from '../source/project-files.js';
import { folderJobs, sourcesIn } from './jobs.js';

const MAX_BYTES = 1 << 20;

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

/** The policy file that was given, or else the folder's, if it has one. */
export function policyPath(dir: string, given: string | undefined): string | undefined {
  const policy = given ?? join(dir, POLICY);
  return given !== undefined || existsSync(policy) ? checkedFile(policy, false) : undefined;
}

/**
 * The jobs for these files and folders. In a folder, contracts are proved only for TypeScript files that have a clause
 * or may inherit one. A policy is proved for all of them.
 */
export function fileJobs(given: string[], policy: string | undefined): ProofJob[] {
  const dir = process.cwd();
  const rules = policyPath(dir, policy);
  const filesAt = (each: string): string[] =>
    isFolder(each) ? sourcesIn(each).map((name) => resolve(each, name)) : [checkedFile(each)];
  const marked = given.flatMap((each) =>
    filesAt(each).filter((path) => !isFolder(each) || readText(path)?.includes('//@')),
  );
  const paths = [...new Set(marked.map((path) => checkedFile(path)))];
  const others = given.flatMap(filesAt);
  const subclassFiles = others.filter(
    (path) => paths.length > 0 && !paths.includes(path) && /\bclass\b[^{;]*\bextends\b/.test(readText(path) ?? ''),
  );
  return [
    ...[...paths, ...subclassFiles].map((path): ProofJob => ({
      kind: 'file',
      dir,
      path,
      others,
      isSubclassOnly: subclassFiles.includes(path),
    })),
    ...(rules ? [{ kind: 'policies' as const, dir, paths: others, policy: rules }] : []),
  ];
}

export function updateJobs(given: string[], policy: string | undefined): ProofJob[] {
  if (given.length !== 2)
    throw usage('`--update` takes two folders or two files', 'name the old version, and then the new one');
  if (given.some(isFolder))
    return folderJobs(existingFolder(given[0]), existingFolder(given[1]), policyPath(given[1], policy));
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
