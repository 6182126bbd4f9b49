import { asGiven, realPath } from '../host/start-project.js';
import type { Folders, Snapshot } from '../model/messages.js';
import type { Report } from '../model/report.js';
import { followProgram } from '../plan/graph.js';
import { exchange } from './exchange.js';
import { usage } from './failure.js';
import { findProgram, type Found } from './find.js';
import { existingFolder } from './folder.js';
import { checkedNode, type Destination, handOver, type HandoverOptions } from './handover.js';
import { propose, typeChecked } from './planning.js';
import { printReport } from './print-report.js';
import { afterFallback, mayHandOver } from './strategy.js';
import type { ProofResult } from '../model/proof.js';

type Options = HandoverOptions & { to?: string; verify?: boolean; strategy?: 'in-place' | 'handover' | 'auto' };

/** `moult update` */
export async function update(given: Options): Promise<void> {
  if (given.to !== undefined) existingFolder(given.to);
  if (given.node !== undefined && given.strategy === 'in-place')
    throw usage('Node cannot be replaced in place', 'use `--strategy handover`');
  const options = { ...given, node: given.node === undefined ? undefined : checkedNode(given.node) };
  const found = await findProgram(options.name, options.to);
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
  if (options.strategy === 'handover' || options.node) return handOver(found, 'update', options, plan);
  const report = await exchange(found, 'update', options, plan);
  if (options.strategy !== 'auto' || !mayHandOver(report, options)) return report;
  return afterFallback(report, await handOver(found, 'update', options, plan), options);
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
