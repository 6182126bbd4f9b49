// `moult/api`: moult's commands as functions. docs/api.md is the reference. An export here can never be taken back.
// Each function imports its operation when it is called, so that none pays for another's libraries.
import { askFleet, asPrinted, perform, unlessAborted } from './api/call.js';
import { flagsOf, OPTIONS, readOptions } from './api/options.js';
import type {
  ApplyOptions,
  CheckpointOptions,
  FleetRollbackOptions,
  FleetStatusOptions,
  PlanOptions,
  RollbackOptions,
  StatusOptions,
  UpdateOptions,
} from './api/types.js';
import type { StatusReport } from './client/status-report.js';
import type { FleetStatus } from './fleet/rollout/status.js';
import type { FleetReport } from './model/fleet.js';
import type { Checkpoint, Report } from './model/report.js';

export type {
  ApplyOptions,
  CheckpointOptions,
  FleetRollbackOptions,
  FleetStatusOptions,
  MoultError,
  PlanOptions,
  RollbackOptions,
  StatusOptions,
  UpdateOptions,
} from './api/types.js';
export type { Progress } from './client/caller.js';
export type { StatusReport } from './client/status-report.js';
export type { FleetStatus } from './fleet/rollout/status.js';
export type { FleetReport } from './model/fleet.js';
export type { Checkpoint, Report } from './model/report.js';

/** Moves a running program to the code on disk. If that is refused or cancelled, the report says so. */
export async function update(options: UpdateOptions = {}): Promise<Report> {
  const settings = readOptions(OPTIONS.update, options);
  return perform({ command: 'update', flags: flagsOf(options) }, settings, async () => {
    const { updateProgram } = await import('./api/update.js');
    return (await updateProgram(settings)).report;
  });
}

/** Returns a running program to its previous code, and keeps its data. */
export function rollback(options?: RollbackOptions): Promise<Report>;
/** Takes a whole fleet back by one update package. */
export function rollback(options: FleetRollbackOptions): Promise<FleetReport>;
export async function rollback(options: RollbackOptions | FleetRollbackOptions = {}): Promise<Report> {
  const settings = readOptions(OPTIONS.rollback, options);
  const call = { command: 'rollback', flags: flagsOf(options) };
  if (settings.fleet !== undefined) return askFleet(call, settings);
  return perform(call, settings, async () => {
    const { rollBackProgram } = await import('./api/rollback.js');
    return (await rollBackProgram(settings)).report;
  });
}

/** Checks a signed update package, and moves a running program and its folder to it. */
export async function apply(options: ApplyOptions): Promise<Report> {
  const { file, ...settings } = readOptions(OPTIONS.apply, options);
  return perform({ command: 'apply', flags: flagsOf(options), file }, settings, async () => {
    const { applyFile } = await import('./api/apply.js');
    return (await applyFile(file, settings)).report;
  });
}

/** Reports on an update between two folders. It needs no running program, and runs none of their code. */
export async function plan(options: PlanOptions): Promise<Report> {
  const { from, to, ...settings } = readOptions(OPTIONS.plan, options);
  const operation = async (): Promise<Report> => (await import('./api/plan.js')).planFolders(from, to, settings);
  return unlessAborted(settings, () => asPrinted(operation(), settings));
}

/** Lists the user's running programs, with their versions and histories. */
export function status(options?: StatusOptions): Promise<StatusReport>;
/** Lists the members of a fleet. */
export function status(options: FleetStatusOptions): Promise<FleetStatus>;
export async function status(options: StatusOptions | FleetStatusOptions = {}): Promise<StatusReport | FleetStatus> {
  const settings = readOptions(OPTIONS.status, options);
  if (settings.fleet !== undefined) return askFleet({ command: 'status', flags: flagsOf(options) }, settings);
  const operation = async (): Promise<StatusReport> => (await import('./client/status.js')).listPrograms(settings);
  return unlessAborted(settings, () => asPrinted(operation(), settings));
}

/** Saves the data of a program that runs with `--state` now. */
export async function checkpoint(options: CheckpointOptions = {}): Promise<Checkpoint> {
  const settings = readOptions(OPTIONS.checkpoint, options);
  const call = { command: 'checkpoint', flags: flagsOf(options) };
  const operation = async (): Promise<Checkpoint> => (await import('./client/checkpoint.js')).saveCheckpoint(settings);
  return unlessAborted(settings, () => perform(call, settings, operation));
}
