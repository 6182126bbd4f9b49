import { get } from '../instrument/store.js';
import type { Finding } from '../model/finding.js';
import type { Snapshot } from '../model/messages.js';
import { exchange, type Planner, type UpdateOptions } from './exchange.js';
import { findProgram } from './find.js';
import { entryName, propose } from './planning.js';
import { printReport } from './print-report.js';
import { rollbackTarget } from './rollback-target.js';

/** `moult rollback` */
export async function rollback(options: UpdateOptions): Promise<void> {
  const found = await findProgram(options.name);
  const report = await exchange(found, 'rollback', options, planRollback);
  printReport(report, { ...options, kind: 'rollback', subject: found.record.name });
}

function planRollback({ running, past, folders, version }: Snapshot): ReturnType<Planner> {
  if (!past) return { findings: [nothingToRollBack(entryName(running), version)], folders };
  const target = () => ({ program: rollbackTarget(running, past, get), findings: [] });
  return {
    ...propose(running, target, { past: past.program, live: true }),
    folders: { ...folders, dir: past.program.dir, source: past.source },
  };
}

function nothingToRollBack(file: string, version: number): Finding {
  const message = version === 1 ? 'the program has not been updated' : 'the program has no earlier version left';
  const hint = 'to run other code, put it on disk and use `moult update`, or `moult update --to DIR`';
  return { code: 'nothing-to-roll-back', severity: 'error', file, line: 1, message, hint };
}
