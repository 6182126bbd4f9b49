import { finishPackage } from '../handover/launch.js';
import { asGiven, realPath } from '../host/start-project.js';
import type { Folders, Snapshot } from '../model/messages.js';
import type { Report } from '../model/report.js';
import { followProgram } from '../plan/graph.js';
import { usage } from './failure.js';
import { findProgram, type Found } from './find.js';
import { existingFolder } from './folder.js';
import { checkedNode, type Destination } from './handover.js';
import { propose, typeChecked } from './planning.js';
import { printReport } from './print-report.js';
import { byStrategy, type StrategyOptions } from './strategy.js';
import type { ProofResult } from '../model/proof.js';

type Options = StrategyOptions & { to?: string; verify?: boolean };

/** `moult update` */
export async function update(given: Options): Promise<void> {
  if (given.to !== undefined) existingFolder(given.to);
  if (given.node !== undefined && given.strategy === 'in-place')
    throw usage('Node cannot be replaced in place', 'use `--strategy handover`');
  const options = { ...given, node: given.node === undefined ? undefined : checkedNode(given.node) };
  const found = await findProgram(options.name, options.to);
  finishPackage(found.record.folders.dir);
  let proofs: ProofResult[] | undefined;
  const report = await updated(found, options, (results) => (proofs = results));
  printReport({ ...report, ...(proofs && { proofs }) }, { ...options, kind: 'update', subject: found.record.name });
}

async function updated(found: Found, options: Options, onProofs: (results: ProofResult[]) => void): Promise<Report> {
  const plan = async ({ running, folders: present }: Snapshot): Promise<Destination> => {
    const folders = nextFolders(present, options.to);
    const proposal = propose(running, () => followProgram(running, folders.dir), { live: true });
    const checked = await typeChecked(running, proposal);
    return {
      ...(options.verify ? await (await import('./verify-update.js')).verified(running, checked, onProofs) : checked),
      folders,
    };
  };
  return byStrategy(found, options, plan);
}

/** A `current` link that was switched since the last update is followed, even if that update used `--to`. */
export function nextFolders(present: Folders, to: string | undefined): Folders {
  const { origin } = present;
  const originTarget = realPath(origin) ?? present.originTarget;
  const followed = originTarget === present.originTarget ? present.source : origin;
  const source = to === undefined ? followed : asGiven(to);
  const dir = existingFolder(source, 'name the folder of the new release with `--to DIR`');
  return { dir, source, origin, originTarget };
}
