// `moult pack`: makes a signed update package from two releases.
import type { KeyObject } from 'node:crypto';
import { join, normalize, resolve } from 'node:path';
import { CommandError, messageOf } from '../client/failure.js';
import { existingFolder } from '../client/folder.js';
import { type Finding, type FindingPolicy, refuses } from '../model/findings/finding.js';
import type { Program } from '../model/program.js';
import { concernsAFreshStart } from '../plan/restore.js';
import { isInside, realPath } from '../source/location.js';
import { compareFolders } from '../update/from-disk.js';
import { policyPath } from '../verify/proof-jobs.js';
import { certify } from './certify.js';
import { archive, type PackageContents } from './contents.js';
import { differenceOf } from './difference.js';
import { putFile } from './disk.js';
import { seal } from './envelope.js';
import { readKey } from './install/package-file.js';
import { sha256 } from './keys.js';
import { Rejection } from './rejection.js';
import { judge, policyAt } from './requirements.js';

export interface PackSettings extends FindingPolicy {
  key: string;
  out: string;
  entry?: string;
  exclude: string[];
  serial?: number;
  policy?: string;
}

/** What `moult pack --json` prints. */
export type PackReport = { ms: number; findings: Finding[] } & (
  | { outcome: 'refused' }
  | { outcome: 'packed'; file: string; package: string; bytes: number; base: string; target: string }
);

export interface PackResult {
  report: PackReport;
  /** What was written, unless it was refused. */
  contents?: PackageContents;
}

/** Leaves out the excluded paths, the key, update packages, and one release if it lies inside the other. */
function wantedIn(folders: string[], { key, out, exclude }: PackSettings): (path: string) => boolean {
  const own = [key, `${key}.pub`, out].map((path) => realPath(path) ?? resolve(path));
  return (path) =>
    !path.endsWith('.moult') &&
    !exclude.some((each) => isInside(normalize(`/${each}`), `/${path}`)) &&
    !folders.some((folder) => [...own, ...folders].includes(join(folder, path)));
}

/**
 * Turns an error into a warning if a host may not have it, thanks to its live data, a handover, or a waiver in its
 * policy file.
 */
function asProducer(finding: Finding): Finding {
  const isFinal = concernsAFreshStart(finding) && finding.code !== 'not-proved';
  return finding.severity === 'error' && !isFinal ? { ...finding, severity: 'warning' } : finding;
}

async function contentsOf(
  old: Program,
  next: Program,
  settings: PackSettings,
  findings: Finding[],
): Promise<PackageContents> {
  const { manifest, files } = differenceOf(old, next, wantedIn([old.dir, next.dir], settings));
  if (manifest.changes.length === 0)
    throw new CommandError('not-written', 'the two releases have the same files', 'there is nothing to pack');
  const policy = policyPath(old.dir, settings.policy) ?? policyPath(next.dir, undefined);
  const rules = policyAt(next.dir, policy);
  const { certificate, run } = await certify(
    old.dir,
    next.dir,
    rules.automata.length > 0 ? policy : undefined,
    manifest,
  );
  findings.push(...run.findings, ...judge(rules, run.results).findings.map(asProducer));
  return { manifest: { ...manifest, serial: settings.serial }, certificate, files };
}

async function write(
  contents: PackageContents,
  key: KeyObject,
  out: string,
): Promise<{ package: string; bytes: number }> {
  const inside = await archive(contents);
  const file = seal(inside, key);
  try {
    putFile(resolve(out), file, 0o644);
  } catch (error) {
    throw new CommandError(
      'not-written',
      `cannot write \`${out}\`: ${messageOf(error)}`,
      'name a file that you can write',
    );
  }
  return { package: sha256(inside), bytes: file.length };
}

export async function packFolders(from: string, to: string, settings: PackSettings): Promise<PackResult> {
  const key = readKey(settings.key);
  const started = performance.now();
  const { old, proposal } = await compareFolders(existingFolder(from), existingFolder(to), settings.entry);
  const findings = proposal.findings.map(asProducer);
  const isRefused = (): boolean => findings.some((finding) => refuses(finding, settings));
  try {
    const next = isRefused() ? undefined : proposal.plan?.program;
    const contents = next && (await contentsOf(old, next, settings, findings));
    if (contents && !isRefused()) {
      const written = await write(contents, key, settings.out);
      const { base, target } = contents.manifest;
      const ms = performance.now() - started;
      return { contents, report: { outcome: 'packed', file: settings.out, ...written, base, target, ms, findings } };
    }
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    findings.push(error.finding(settings.out));
  }
  return { report: { outcome: 'refused', ms: performance.now() - started, findings } };
}
