// `moult rollout`, and `rollback` and `status` with `--fleet`.
import { type FleetRequest, listFleet, rollBackFleet, rollOutFile, type RolloutRequest } from '../../api/fleet.js';
import type { CommandFlags } from '../options.js';
import { printFleetReport, printFleetStatus } from '../print/fleet.js';
import { printNotice } from '../print/progress.js';
import { withProgressBar } from '../print/progress-bar.js';
import { printReport } from '../print/report.js';
import { cancellable } from '../signals.js';

/** Ctrl-C halts the rollout. A second Ctrl-C ends the command, and the members then roll back by themselves. */
export async function rollout(file: string, flags: CommandFlags<RolloutRequest>): Promise<void> {
  const { name, report } = await withProgressBar(!flags.json, (onPhase) =>
    cancellable((signal) => rollOutFile(file, { ...flags, signal, onPhase, onProgress: printNotice })),
  );
  const view = { ...flags, kind: 'update', subject: name } as const;
  if ('fleet' in report) printFleetReport(report, view);
  else printReport(report, view, ['refused: the fleet was not asked']);
}

export async function rollbackFleet(flags: CommandFlags<FleetRequest>): Promise<void> {
  const report = await withProgressBar(!flags.json, (onPhase) =>
    rollBackFleet({ ...flags, onPhase, onProgress: printNotice }),
  );
  printFleetReport(report, { ...flags, kind: 'rollback', subject: report.fleet });
}

export async function fleetStatus(url: string | true, json: boolean | undefined): Promise<void> {
  printFleetStatus(await listFleet(url), json);
}
