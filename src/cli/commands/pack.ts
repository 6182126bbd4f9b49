import type { KeyObject } from 'node:crypto';
import { join, normalize, resolve } from 'node:path';
import { CommandError } from '../../client/failure.js';
import { type Finding, type FindingPolicy, refuses } from '../../model/findings/finding.js';
import type { Program } from '../../model/program.js';
import { bytes, count, duration, printable } from '../../base/text.js';
import { certify } from '../../package/certify.js';
import { archive, type PackageContents } from '../../package/contents.js';
import { differenceOf } from '../../package/difference.js';
import { putFile } from '../../package/disk.js';
import { seal } from '../../package/envelope.js';
import { sha256 } from '../../package/keys.js';
import { Rejection } from '../../package/rejection.js';
import { judge, policyAt } from '../../package/requirements.js';
import { concernsAFreshStart } from '../../plan/restore.js';
import { contains, realPath } from '../../source/location.js';
import { existingFolder } from '../../client/folder.js';
import { readKey } from '../../package/install/package-file.js';
import { compare } from './plan.js';
import { printWithFindings } from '../print/report.js';
import { printJson } from '../print/print.js';
import { policyPath } from '../../verify/proof-jobs.js';

interface PackFlags extends FindingPolicy {
  key: string;
  out: string;
  entry?: string;
  exclude: string[];
  serial?: number;
  policy?: string;
  json?: boolean;
}

/** The key and the package stay out, wherever they are kept. */
function wantedIn(folders: string[], { key, out, exclude }: PackFlags): (path: string) => boolean {
  const own = [key, `${key}.pub`, out].map((path) => realPath(path) ?? resolve(path));
  return (path) =>
    !path.endsWith('.moult') &&
    !exclude.some((each) => contains(normalize(`/${each}`), `/${path}`)) &&
    !folders.some((folder) => [...own, ...folders].includes(join(folder, path)));
}

/** What only a running program can decide, or a host's waiver, is the host's to refuse. */
function asProducer(finding: Finding): Finding {
  const isFinal = concernsAFreshStart(finding) && finding.code !== 'not-proved';
  return finding.severity === 'error' && !isFinal ? { ...finding, severity: 'warning' } : finding;
}

async function contentsOf(
  old: Program,
  next: Program,
  options: PackFlags,
  findings: Finding[],
): Promise<PackageContents> {
  const { manifest, files } = differenceOf(old, next, wantedIn([old.dir, next.dir], options));
  if (manifest.changes.length === 0)
    throw new CommandError('not-written', 'the two releases have the same files', 'there is nothing to pack');
  const policy = policyPath(old.dir, options.policy) ?? policyPath(next.dir, undefined);
  const rules = policyAt(next.dir, policy);
  const { certificate, run } = await certify(
    old.dir,
    next.dir,
    rules.automata.length > 0 ? policy : undefined,
    manifest,
  );
  findings.push(...run.findings, ...judge(rules, run.results).findings.map(asProducer));
  return { manifest: { ...manifest, serial: options.serial }, certificate, files };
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
      `cannot write \`${out}\`: ${(error as Error).message}`,
      'name a file that you can write',
    );
  }
  return { package: sha256(inside), bytes: file.length };
}

/** `moult pack` */
export async function pack(from: string, to: string, options: PackFlags): Promise<void> {
  const key = readKey(options.key);
  const started = performance.now();
  const [old, { plan, findings: planned }] = await compare(existingFolder(from), existingFolder(to), options.entry);
  const findings = planned.map(asProducer);
  const isRefused = (): boolean => findings.some((finding) => refuses(finding, options));
  let [contents, written] = [] as [PackageContents?, Awaited<ReturnType<typeof write>>?];
  try {
    if (plan && !isRefused()) contents = await contentsOf(old, plan.program, options, findings);
    if (contents && !isRefused()) written = await write(contents, key, options.out);
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    findings.push(error.finding(options.out));
  }
  const { base, target, changes = [] } = contents?.manifest ?? {};
  const ms = performance.now() - started;
  const details =
    written &&
    `${count(changes.length, 'file')}, ${count(contents!.certificate.obligations.length, 'claim')}, ${bytes(written.bytes)}, in ${duration(ms)}`;
  process.exitCode = written ? 0 : 1;
  if (options.json)
    printJson({
      outcome: written ? 'packed' : 'refused',
      ...(written && { file: options.out, ...written, base, target }),
      ms,
      findings,
    });
  else
    printWithFindings(
      findings,
      [written ? printable(`packed: ${options.out} (${details})`) : 'refused: no package was written'],
      options,
    );
}
