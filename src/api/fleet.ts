// The operations behind `moult rollout`, and behind `rollback` and `status` with `--fleet`.
import { usage } from '../client/failure.js';
import type { NamedReport } from '../client/find.js';
import { fleetAddress } from '../fleet/broker/address.js';
import { requireClient } from '../fleet/broker/client.js';
import type { OrderTerms } from '../fleet/broker/records.js';
import type { CoordinatorOptions } from '../fleet/rollout/coordinator.js';
import type { FleetStatus } from '../fleet/rollout/status.js';
import type { FleetAddress, FleetReport } from '../model/fleet.js';
import type { Report } from '../model/report.js';
import { openPackage } from '../package/admission.js';
import { readKey, readPackageFile } from '../package/install/package-file.js';
import { Rejection, refusal } from '../package/rejection.js';
import { openPage, type PageFile, type PageSettings } from '../review/page-file.js';

export interface FleetRequest extends OrderTerms, Omit<PageSettings, 'cwd'> {
  /** The URL, or `true` for the one in `$MOULT_FLEET`. */
  fleet: string | true;
  key?: string;
  dryRun: boolean;
  /** `done` goes from 0 to 1. */
  onPhase(phase: string, done: number): void;
}

export interface RolloutRequest extends FleetRequest {
  waves: string;
  soak: number;
  maxErrors: number;
  maxDelay: number;
  health?: string;
}

/** Also checks that the optional NATS client is installed, so the modules that use it are imported only after this. */
function addressOf(given: string | true): FleetAddress {
  const url = given === true ? process.env.MOULT_FLEET : given;
  if (url === undefined) throw usage('--fleet has no URL', 'give it as nats://HOST:PORT/NAME, or set $MOULT_FLEET');
  const address = fleetAddress(url);
  requireClient();
  return address;
}

function termsOf({ strict, accept, strategy, connections, timeout, maxHold, maxPause, key }: FleetRequest): OrderTerms {
  if (accept.length > 0 && key === undefined)
    throw usage('members override a finding only on a signed order', 'give `--key KEY` with `--accept`');
  return { strict, accept, strategy, connections, timeout, maxHold, maxPause };
}

function ordersFor(address: FleetAddress, { key, onPhase }: FleetRequest): CoordinatorOptions {
  return { address, key: key === undefined ? undefined : readKey(key), onProgress: onPhase };
}

async function runRollout(
  path: string,
  address: FleetAddress,
  request: RolloutRequest,
  page: PageFile | undefined,
): Promise<FleetReport> {
  const terms = termsOf(request);
  const { waves, health, dryRun, soak: ms, maxErrors, maxDelay, signal } = request;
  const file = readPackageFile(path);
  const { id } = await openPackage(file, undefined);
  const soak = { ms, maxErrors, maxDelay };
  const orders = { ...ordersFor(address, request), package: id, file, terms, waves, health, dryRun, soak, signal };
  return (await import('../fleet/rollout/rollout.js')).rollOut({ ...orders, onSources: page?.addSources });
}

/** The report is a plain one if the package is refused before the fleet is asked. */
export async function rollOutFile(path: string, request: RolloutRequest): Promise<NamedReport<FleetReport | Report>> {
  const page = await openPage(request, `rollout of ${path}`);
  const address = addressOf(request.fleet);
  const report = await runRollout(path, address, request, page).catch((error: unknown) => {
    if (!(error instanceof Rejection)) throw error;
    return refusal(0, [error.finding(path)], false);
  });
  page?.write(report);
  return { name: address.name, report };
}

export async function rollBackFleet(request: FleetRequest & { package?: string }): Promise<FleetReport> {
  if (request.dryRun) throw usage('the rollback of a fleet has no dry run', 'try it on one member, without --fleet');
  const terms = termsOf(request);
  const page = await openPage(request, 'rollback of a fleet');
  const orders = ordersFor(addressOf(request.fleet), request);
  const report = await (await import('../fleet/rollout/recall.js')).recall(orders, terms, request.package);
  page?.write(report);
  return report;
}

export async function listFleet(url: string | true): Promise<FleetStatus> {
  const address = addressOf(url);
  return (await import('../fleet/rollout/status.js')).readFleetStatus(address);
}
