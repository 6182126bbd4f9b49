import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram, type ProgramHandle } from '../../client/find.js';
import { get, hashOf } from '../../store/contents.js';
import type { Finding } from '../../model/findings/finding.js';
import type { ProgramDescription } from '../../model/messages.js';
import { RECORD_FOLDER } from '../../model/package.js';
import type { Program } from '../../model/program.js';
import type { Report } from '../../model/report.js';
import { entryName, propose } from '../../plan/proposal.js';
import { rollbackTarget } from '../../plan/graph/rollback-target.js';
import { exchange } from '../../update/in-place.js';
import { type Destination, handOver, type HandoverOptions } from '../../update/handover.js';
import { openPage } from '../../cli/print/page.js';
import { printReport } from '../../cli/print/report.js';

/** `moult rollback` */
export async function rollback(options: HandoverOptions): Promise<void> {
  const found = await findProgram(options.name);
  const page = await openPage(options, `rollback of ${found.record.name}`);
  const report = await rolledBack(found, { ...options, onPlan: page?.onPlan });
  printReport(report, { ...options, kind: 'rollback', subject: found.record.name });
  page?.write(report);
}

export async function rolledBack(found: ProgramHandle, options: HandoverOptions): Promise<Report> {
  const run = (plan: (snapshot: ProgramDescription) => Destination): Promise<Report> => {
    const inPlace = (snapshot: ProgramDescription): Destination => {
      if (snapshot.past?.handover) throw new NeedsHandover();
      return plan(snapshot);
    };
    return exchange(found, 'rollback', options, inPlace).catch((error: unknown) => {
      if (error instanceof NeedsHandover) return handOver(found, 'rollback', options, plan);
      throw error;
    });
  };
  if (!existsSync(join(found.record.folders.dir, RECORD_FOLDER))) return run(planRollback);
  return (await import('./revert.js')).unapply(found, options, run, planRollback);
}

/** The version to return to ran in another process. */
class NeedsHandover extends Error {}

function planRollback({ running, past, folders, version }: ProgramDescription): Destination {
  if (!past) return { findings: [nothingToRollBack(entryName(running), version)], folders };
  const program = rollbackTarget(running, past, get);
  const { handover, source } = past;
  return {
    ...propose(running, () => ({ program, findings: handover ? replacedAddons(program) : [] }), {
      past: past.program,
      live: true,
    }),
    folders: { ...folders, dir: program.dir, source },
    ...(handover && {
      target: { ...program, files: [...program.files, ...handover.files] },
      leftBy: past.program.leftBy,
      node: handover.node,
    }),
  };
}

/** moult stores no addons, so a new process loads what the disk has. */
function replacedAddons({ files }: Program): Finding[] {
  return files
    .filter(
      ({ format, path, hash }) => format === 'addon' && !(existsSync(path) && hashOf(readFileSync(path)) === hash),
    )
    .map(({ name }) => ({
      code: 'source-lost',
      severity: 'error',
      file: name,
      line: 1,
      message: 'the earlier version of this addon is no longer on disk',
      hint: 'put it back, then roll back again',
    }));
}

function nothingToRollBack(file: string, version: number): Finding {
  const message = version === 1 ? 'the program has not been updated' : 'the program has no earlier version left';
  const hint = 'to run other code, put it on disk and use `moult update`, or `moult update --to DIR`';
  return { code: 'nothing-to-roll-back', severity: 'error', file, line: 1, message, hint };
}
