import { relative } from 'node:path';
import { findProgram, type ProgramHandle } from '../../client/find.js';
import { type Finding, refuses } from '../../model/findings/finding.js';
import type { ProgramDescription } from '../../model/messages.js';
import type { Guarantee } from '../../model/package.js';
import type { Plan } from '../../model/plan.js';
import type { Report } from '../../model/report.js';
import { bytes, count } from '../../base/text.js';
import { type Admission, admit, checkFit, openPackage, type UpdatePackage } from '../admission.js';
import { isAtTarget } from '../base.js';
import type { FileJournal, FileMove } from '../journal.js';
import { Rejection } from '../rejection.js';
import { followProgram } from '../../plan/graph/graph.js';
import { propose, typeChecked } from '../../plan/proposal.js';
import { isTypescript } from '../../source/location.js';
import { exchange } from '../../update/in-place.js';
import type { Destination } from '../../update/handover.js';
import { readPackageFile } from './package-file.js';
import { openPage } from '../../cli/print/page.js';
import { printReport } from '../../cli/print/report.js';
import { policyPath } from '../../verify/proof-jobs.js';
import { byStrategy, type StrategyOptions } from '../../update/strategy.js';
import { pin, swapped, withFiles, withJournal } from './transaction.js';

export interface ApplyOptions extends StrategyOptions {
  maxMemory?: number;
  checkTimeout: number;
  checkMemory: number;
}

/** A package by its name in findings, and the way to its bytes. */
export interface PackageSource {
  name: string;
  read(): Buffer;
  /** For a fleet: the package that was ordered. A folder that has it already is then no reason to refuse. */
  id?: string;
  /** What an earlier attempt on the same base has proved. */
  admitted?: Admission;
}

/** The most that one checking process grows before the next takes over. */
export const GROUP_BYTES = 32e6;
const KNOWN =
  /(?:^|\/)(?:package(?:-lock)?\.json|pnpm-lock\.yaml|yarn\.lock|tsconfig.*\.json|LICEN[CS]E.*)$|\.(?:md|map|[cm]?[jt]s|tsx)$|node_modules\//;

function unfollowed({ program: { dir, files } }: Plan, moves: FileMove[]): Finding[] {
  const modules = new Set(files.map(({ path }) => relative(dir, path)));
  const assets = moves.filter(({ path, before }) => before !== null && !modules.has(path) && !KNOWN.test(path));
  const message = `this file${assets.length > 1 ? `, like ${count(assets.length - 1, 'other')},` : ''} is no module, so what the program has read from it stays as it was`;
  const hint = 'if start-up code reads it, use `--strategy handover`';
  return assets
    .slice(0, 1)
    .map(({ path }) => ({ code: 'files-not-followed', severity: 'warning', file: path, line: 1, message, hint }));
}

function lateGuarantees({ migration = {}, findings }: Report, { manifest }: UpdatePackage): Guarantee[] {
  const isTyped = manifest.changes.some(({ path }) => isTypescript(path) && !path.includes('node_modules/'));
  const list: [unknown, string, Guarantee['how']][] = [
    [isTyped && !findings.some(({ code }) => code.startsWith('type')), 'it has no new type error', 'checked'],
    [
      migration.bytes,
      `the migration of ${count(migration.objects!, 'object')} takes at most ${bytes(migration.bytes!)}`,
      'checked',
    ],
    [migration.tested, `the invariants hold of the migrated data, in ${count(migration.tested!, 'test')}`, 'tested'],
  ];
  return list.flatMap(([holds, what, how]) => (holds ? { what, how } : []));
}

async function install(
  found: ProgramHandle,
  journal: FileJournal,
  given: UpdatePackage,
  { needs }: Admission,
  options: ApplyOptions,
): Promise<Report> {
  // The proofs have taken a while.
  checkFit(journal, given, true);
  const { id, manifest, files } = given;
  const { base, target, serial } = given.manifest;
  const moves = journal.movesFor(manifest.changes);
  const pinned = await pin(found, options, moves);
  if (pinned.outcome === 'refused') return pinned;
  const packages = [...journal.applied.packages, { id, base, target, serial, time: new Date().toISOString(), moves }];
  const memory = { needs, limit: options.maxMemory ?? found.record.trust!.maxMemory };
  return swapped(
    journal,
    () => journal.begin(id, moves, files, packages),
    (receipt) =>
      byStrategy(found, { ...options, memory }, async (snapshot): Promise<Destination> => {
        const { plan, folders, findings } = await toFolder(snapshot);
        return withFiles(
          { plan, folders, findings: [...findings, ...(plan ? unfollowed(plan, moves) : [])] },
          moves,
          receipt,
        );
      }),
  );
}

async function toFolder({ running, folders }: ProgramDescription): Promise<Destination> {
  const proposal = propose(running, () => followProgram(running, folders.dir), { live: true });
  return { ...(await typeChecked(running, proposal)), folders };
}

/** The folder was deployed at the target, or another program that runs from it has checked and applied the package. */
async function followFolder(
  found: ProgramHandle,
  journal: FileJournal,
  id: string,
  options: ApplyOptions,
): Promise<Report> {
  const plan = async (snapshot: ProgramDescription): Promise<Destination> => ({
    ...(await toFolder(snapshot)),
    receipt: journal.receiptFor(id),
  });
  const trial = await exchange(found, 'update', { ...options, dryRun: true }, plan);
  return { ...(trial.outcome === 'unchanged' ? trial : await byStrategy(found, options, plan)), package: id };
}

async function admitAndInstall(
  found: ProgramHandle,
  journal: FileJournal,
  parcel: PackageSource,
  options: ApplyOptions,
  refusal: Report,
): Promise<Report> {
  const { keys = [], policy } = found.record.trust ?? {};
  const given = await openPackage(parcel.read(), keys);
  if (parcel.id !== undefined && parcel.id !== given.id)
    throw new Rejection('package-damaged', 'the broker has sent another package', 'roll it out again');
  if (parcel.id !== undefined && isAtTarget(journal.dir, given.manifest))
    return followFolder(found, journal, given.id, options);
  const budget = { ms: options.checkTimeout, bytes: options.checkMemory };
  const allowsReplay = options.accept.includes('package-replayed');
  if (parcel.admitted) checkFit(journal, given, allowsReplay);
  const admission = (parcel.admitted ??= await admit(journal, given, {
    policy: policyPath(journal.dir, policy),
    allowsReplay,
    budget,
    groupBytes: GROUP_BYTES,
  }));
  const { findings, guarantees, checking, proofs } = admission;
  const report = findings.some((finding) => refuses(finding, options))
    ? refusal
    : await install(found, journal, given, admission, options);
  const known =
    report.outcome === 'refused'
      ? guarantees.filter(({ how }) => how !== 'accepted')
      : [...guarantees, ...lateGuarantees(report, given)];
  return {
    ...report,
    findings: [...findings, ...report.findings],
    package: given.id,
    guarantees: known,
    checking,
    proofs,
  };
}

export function applyTo(found: ProgramHandle, parcel: PackageSource, options: ApplyOptions): Promise<Report> {
  return withJournal(found, options.answerTimeout, async (journal, version) => {
    const refusal: Report = {
      outcome: 'refused',
      strategy: 'in-place',
      version,
      pauseMs: 0,
      changes: [],
      findings: [],
      ...(options.dryRun && { dryRun: true }),
    };
    try {
      return await admitAndInstall(found, journal, parcel, options, refusal);
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      return { ...refusal, findings: [error.finding(parcel.name)] };
    }
  });
}

/** `moult apply` */
export async function apply(file: string, options: ApplyOptions): Promise<void> {
  const found = await findProgram(options.name);
  const page = await openPage(options, `${file} on ${found.record.name}`);
  const parcel = { name: file, read: () => readPackageFile(file) };
  const report = await applyTo(found, parcel, { ...options, onPlan: page?.onPlan });
  printReport(report, { ...options, kind: 'update', subject: found.record.name });
  page?.write(report);
}
