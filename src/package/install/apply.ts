// Applies an update package: checks it, writes its files to the program's folder, and updates the program.
import { relative } from 'node:path';
import { bytes, count } from '../../base/text.js';
import type { ProgramHandle } from '../../client/find.js';
import { type Finding, refuses } from '../../model/findings/finding.js';
import type { ProgramDescription } from '../../model/messages.js';
import type { Guarantee, Receipt } from '../../model/package.js';
import type { Plan } from '../../model/plan.js';
import type { Report } from '../../model/report.js';
import { typeChecked } from '../../plan/proposal.js';
import { isTypescript } from '../../source/location.js';
import { planFromDisk } from '../../update/from-disk.js';
import { updateInPlace } from '../../update/in-place.js';
import type { PlannedUpdate, UpdateSettings } from '../../update/settings.js';
import { updateByStrategy } from '../../update/strategy.js';
import { policyPath } from '../../verify/proof-jobs.js';
import { type Admission, admit, checkFit, openPackage, type UpdatePackage } from '../admission.js';
import { isAtTarget } from '../base.js';
import type { FileJournal, FileMove } from '../journal.js';
import { refusal, Rejection } from '../rejection.js';
import { inTransaction, pin, withFiles, withJournal } from './transaction.js';

export interface ApplySettings extends UpdateSettings {
  maxMemory?: number;
  checkTimeout: number;
  checkMemory: number;
}

/** Where an update package comes from. Findings call it `name`. */
export interface PackageSource {
  name: string;
  read(): Buffer;
  /**
   * For a fleet: the id of the update package that was ordered. If it is set, a folder that has the new files already
   * is not refused.
   */
  id?: string;
  /** The results of an earlier attempt's checks and proofs on the same release, so that they are not repeated. */
  admitted?: Admission;
}

/** How much a prover process may grow before a fresh one takes the remaining claims. */
export const GROUP_BYTES = 32e6;
/** Files whose change needs no warning: the plan covers them, or a program is unlikely to read them as data. */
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

/** The guarantees that can be stated only after the commit. */
function lateGuarantees({ migration = {}, findings }: Report, { manifest }: UpdatePackage): Guarantee[] {
  const { objects = 0, bytes: size, tested } = migration;
  const isTyped = manifest.changes.some(({ path }) => isTypescript(path) && !path.includes('node_modules/'));
  const guarantees: Guarantee[] = [];
  if (isTyped && !findings.some(({ code }) => code.startsWith('type')))
    guarantees.push({ what: 'it has no new type error', how: 'checked' });
  if (size)
    guarantees.push({
      what: `the migration of ${count(objects, 'object')} takes at most ${bytes(size)}`,
      how: 'checked',
    });
  if (tested)
    guarantees.push({ what: `the invariants hold of the migrated data, in ${count(tested, 'test')}`, how: 'tested' });
  return guarantees;
}

async function install(
  program: ProgramHandle,
  journal: FileJournal,
  given: UpdatePackage,
  { needs }: Admission,
  settings: ApplySettings,
): Promise<Report> {
  // The folder may have changed while the proofs ran.
  checkFit(journal, given, true);
  const { id, manifest, files } = given;
  const { base, target, serial } = given.manifest;
  const moves = journal.movesFor(manifest.changes);
  const pinned = await pin(program, settings, moves);
  if (pinned.outcome === 'refused') return pinned;
  const packages = [...journal.applied.packages, { id, base, target, serial, time: new Date().toISOString(), moves }];
  const memory = { needs, limit: settings.maxMemory ?? program.record.trust?.maxMemory };
  const begin = (): Receipt => journal.begin(id, moves, files, packages);
  return inTransaction(journal, begin, (receipt) =>
    updateByStrategy(program, { ...settings, memory }, async (description) => {
      const { plan, folders, findings } = await planChecked(description);
      const warnings = plan ? unfollowed(plan, moves) : [];
      return withFiles({ plan, folders, findings: [...findings, ...warnings] }, moves, receipt);
    }),
  );
}

async function planChecked({ running, folders }: ProgramDescription): Promise<PlannedUpdate> {
  return { ...(await typeChecked(running, planFromDisk(running, folders.dir))), folders };
}

/**
 * Updates a program whose folder has the new release already, because it was deployed so, or because another program
 * shares the folder.
 */
async function followFolder(
  program: ProgramHandle,
  journal: FileJournal,
  id: string,
  settings: ApplySettings,
): Promise<Report> {
  const plan = async (description: ProgramDescription): Promise<PlannedUpdate> => ({
    ...(await planChecked(description)),
    receipt: journal.receiptFor(id),
  });
  const trial = await updateInPlace(program, 'update', { ...settings, dryRun: true }, plan);
  return { ...(trial.outcome === 'unchanged' ? trial : await updateByStrategy(program, settings, plan)), package: id };
}

async function admitAndInstall(
  program: ProgramHandle,
  journal: FileJournal,
  source: PackageSource,
  settings: ApplySettings,
  version: number,
): Promise<Report> {
  const { keys = [], policy } = program.record.trust ?? {};
  const given = await openPackage(source.read(), keys);
  if (source.id !== undefined && source.id !== given.id)
    throw new Rejection('package-damaged', 'the broker has sent another package', 'roll it out again');
  if (source.id !== undefined && isAtTarget(journal.dir, given.manifest))
    return followFolder(program, journal, given.id, settings);
  const budget = { ms: settings.checkTimeout, bytes: settings.checkMemory };
  const allowsReplay = settings.accept.includes('package-replayed');
  if (source.admitted) checkFit(journal, given, allowsReplay);
  const admission = (source.admitted ??= await admit(journal, given, {
    policy: policyPath(journal.dir, policy),
    allowsReplay,
    budget,
    groupBytes: GROUP_BYTES,
    signal: settings.signal,
  }));
  const { findings, guarantees, checking, proofs } = admission;
  const report = findings.some((finding) => refuses(finding, settings))
    ? refusal(version, [], settings.dryRun)
    : await install(program, journal, given, admission, settings);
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

export function applyPackage(program: ProgramHandle, source: PackageSource, settings: ApplySettings): Promise<Report> {
  return withJournal(program, settings, async (journal, version) => {
    try {
      return await admitAndInstall(program, journal, source, settings, version);
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      return refusal(version, [error.finding(source.name)], settings.dryRun);
    }
  });
}
