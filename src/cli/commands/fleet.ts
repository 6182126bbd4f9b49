// `moult rollout`, and `rollback` and `status` with `--fleet`.
import { usage } from '../../client/failure.js';
import { fleetAddress } from '../../fleet/broker/address.js';
import { refusedWith } from '../../fleet/agent/managed-program.js';
import { requireClient } from '../../fleet/broker/client.js';
import type { Orders } from '../../fleet/rollout/coordinator.js';
import type { OrderTerms } from '../../fleet/broker/records.js';
import type { FleetAddress, FleetReport } from '../../model/fleet.js';
import type { ChangedSource } from '../../model/report.js';
import { openPackage } from '../../package/admission.js';
import { Rejection } from '../../package/rejection.js';
import { readKey, readPackageFile } from '../../package/install/package-file.js';
import { openPage } from '../print/page.js';
import { printFleetReport, printFleetStatus } from '../print/fleet.js';
import { printReport } from '../print/report.js';
import { progressBar } from '../print/progress-bar.js';

export interface FleetOptions extends OrderTerms {
  fleet: string | true;
  key?: string;
  json?: boolean;
  html?: string;
  dryRun: boolean;
}

interface RolloutOptions extends FleetOptions {
  waves: string;
  soak: number;
  maxErrors: number;
  maxDelay: number;
  health?: string;
}

/** The modules that use the client are imported only after this. */
function addressOf(given: string | true): FleetAddress {
  const url = given === true ? process.env.MOULT_FLEET : given;
  if (url === undefined) throw usage('--fleet has no URL', 'give it as nats://HOST:PORT/NAME, or set $MOULT_FLEET');
  const address = fleetAddress(url);
  requireClient();
  return address;
}

function termsOf({ strict, accept, strategy, connections, timeout, maxHold, maxPause, key }: FleetOptions): OrderTerms {
  if (accept.length > 0 && key === undefined)
    throw usage('members override a finding only on a signed order', 'give `--key KEY` with `--accept`');
  return { strict, accept, strategy, connections, timeout, maxHold, maxPause };
}

async function withProgress(
  address: FleetAddress,
  options: FleetOptions,
  move: (orders: Orders) => Promise<FleetReport>,
): Promise<FleetReport> {
  const bar = progressBar(!options.json);
  const key = options.key === undefined ? undefined : readKey(options.key);
  return move({ address, key, onProgress: bar.show }).finally(bar.end);
}

async function rolledOut(
  path: string,
  address: FleetAddress,
  options: RolloutOptions,
  onSources?: (all?: ChangedSource[]) => void,
): Promise<FleetReport> {
  const terms = termsOf(options);
  const { waves, health, dryRun, soak: ms, maxErrors, maxDelay } = options;
  const file = readPackageFile(path);
  const { id } = await openPackage(file, undefined);
  const cancel = new AbortController();
  const rest = { package: id, file, terms, waves, health, dryRun, soak: { ms, maxErrors, maxDelay }, onSources };
  // A second Ctrl-C ends the command. The members then go back without it.
  process.once('SIGINT', () => cancel.abort());
  return withProgress(address, options, async (orders) =>
    (await import('../../fleet/rollout/rollout.js')).rollOut({ ...orders, ...rest, signal: cancel.signal }),
  );
}

export async function rollout(path: string, options: RolloutOptions): Promise<void> {
  const page = await openPage(options, `rollout of ${path}`);
  const address = addressOf(options.fleet);
  try {
    const report = await rolledOut(path, address, options, page?.addSources);
    printFleetReport(report, { ...options, kind: 'update', subject: address.name });
    page?.write(report);
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    const { report } = refusedWith(error.finding(path));
    printReport(report, { ...options, kind: 'update', subject: address.name }, ['refused: the fleet was not asked']);
    page?.write(report);
  }
}

export async function rollbackFleet(options: FleetOptions & { package?: string }): Promise<void> {
  if (options.dryRun) throw usage('the rollback of a fleet has no dry run', 'try it on one member, without --fleet');
  const terms = termsOf(options);
  const page = await openPage(options, 'rollback of a fleet');
  const report = await withProgress(addressOf(options.fleet), options, async (orders) =>
    (await import('../../fleet/rollout/recall.js')).recall(orders, terms, options.package),
  );
  printFleetReport(report, { ...options, kind: 'rollback', subject: report.fleet });
  page?.write(report);
}

export async function fleetStatus(url: string | true, json: boolean | undefined): Promise<void> {
  const address = addressOf(url);
  printFleetStatus(await (await import('../../fleet/rollout/status.js')).surveyFleet(address), json);
}
