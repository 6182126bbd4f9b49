// Finds the version of TypeScript that a project is written for, since the defaults of options depend on it.
import { join } from 'node:path';
import { foldersAbove } from '../../location.js';
import { memoized } from '../memo.js';
import { installedPackage, isRecord, manifestIn } from './packages.js';

/** The major version of moult's own compiler. */
const OWN_MAJOR = 7;
/** A range within one major version, such as `^5.4`, `5.x` or `npm:typescript@~5.9`. */
const ONE_MAJOR = /^(?:npm:.+@)?[~^=v\s]*(\d+)[\w.*+-]*$/;
const LOWER_BOUND = /^[~^=>v\s]*(\d+)/;

function declaredRange(folder: string): string | undefined {
  const { devDependencies, dependencies, peerDependencies } = manifestIn(folder) ?? {};
  const lists = [devDependencies, dependencies, peerDependencies].filter(isRecord);
  const range = lists.find((list) => 'typescript' in list)?.typescript;
  return typeof range === 'string' ? range : undefined;
}

function numberIn(text: unknown, pattern: RegExp): number | undefined {
  const digits = typeof text === 'string' ? pattern.exec(text)?.[1] : undefined;
  return digits === undefined ? undefined : Number(digits);
}

/** The major version of TypeScript that a folder's code is written for, if anything says so. */
export const typescriptMajor = memoized((folder): number | undefined => {
  const inside = join(folder, 'package.json');
  const range = [...foldersAbove(inside)].map(declaredRange).find((each) => each !== undefined);
  const declared = numberIn(range, ONE_MAJOR);
  if (declared !== undefined) return declared;
  const installed = numberIn(installedPackage('typescript', inside)?.manifest.version, ONE_MAJOR);
  // A compiler that the project has not asked for may be the one that moult brings.
  if (range === undefined) return installed === OWN_MAJOR ? undefined : installed;
  return installed ?? numberIn(range, LOWER_BOUND);
});
