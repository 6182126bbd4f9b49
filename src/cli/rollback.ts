import { get } from '../instrument/store.js';
import type { Finding } from '../model/finding.js';
import type { Snapshot } from '../model/messages.js';
import { exchange } from './exchange.js';
import { findProgram } from './find.js';
import { entryName, propose } from './planning.js';
import { printReport } from './print-report.js';
import { rollbackTarget } from './rollback-target.js';
import { type Destination, handOver, type HandoverOptions } from './handover.js';

/** `moult rollback` */
export async function rollback(options: HandoverOptions): Promise<void> {
  const found = await findProgram(options.name);
  const inPlace = (snapshot: Snapshot): Destination => {
    if (snapshot.past?.handover) throw new NeedsHandover();
    return planRollback(snapshot);
  };
  const report = await exchange(found, 'rollback', options, inPlace).catch((error: unknown) => {
    if (error instanceof NeedsHandover) return handOver(found, 'rollback', options, planRollback);
    throw error;
  });
  printReport(report, { ...options, kind: 'rollback', subject: found.record.name });
}

/** The version to return to ran in another process. */
class NeedsHandover extends Error {}

function planRollback({ running, past, folders, version }: Snapshot): Destination {
  if (!past) return { findings: [nothingToRollBack(entryName(running), version)], folders };
  const program = rollbackTarget(running, past, get);
  const { handover, source } = past;
  return {
    ...propose(running, () => ({ program, findings: [] }), { past: past.program, live: true }),
    folders: { ...folders, dir: program.dir, source },
    ...(handover && {
      target: { ...program, files: [...program.files, ...handover.files] },
      leftBy: past.program.leftBy,
      node: handover.node,
    }),
  };
}

function nothingToRollBack(file: string, version: number): Finding {
  const message = version === 1 ? 'the program has not been updated' : 'the program has no earlier version left';
  const hint = 'to run other code, put it on disk and use `moult update`, or `moult update --to DIR`';
  return { code: 'nothing-to-roll-back', severity: 'error', file, line: 1, message, hint };
}
