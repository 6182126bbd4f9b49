// Rolls a program back by one update, in the way that the update was made: in place, or by a handover.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ProgramHandle } from '../../client/find.js';
import type { Finding } from '../../model/findings/finding.js';
import type { ProgramDescription } from '../../model/messages.js';
import { RECORD_FOLDER } from '../../model/package.js';
import type { Program } from '../../model/program.js';
import type { Report } from '../../model/report.js';
import { rollbackTarget } from '../../plan/graph/rollback-target.js';
import { entryName, propose } from '../../plan/proposal.js';
import { get, hashOf } from '../../store/contents.js';
import { handOver } from '../../update/handover.js';
import { updateInPlace } from '../../update/in-place.js';
import type { PlannedUpdate, UpdateSettings } from '../../update/settings.js';
import type { RollbackPlanner } from './revert.js';

export async function rollBack(program: ProgramHandle, settings: UpdateSettings): Promise<Report> {
  const run = (plan: RollbackPlanner): Promise<Report> => {
    const inPlace = (description: ProgramDescription): PlannedUpdate => {
      if (description.past?.handover) throw new NeedsHandover();
      return plan(description);
    };
    return updateInPlace(program, 'rollback', settings, inPlace).catch((error: unknown) => {
      if (error instanceof NeedsHandover) return handOver(program, 'rollback', settings, plan);
      throw error;
    });
  };
  if (!existsSync(join(program.record.folders.dir, RECORD_FOLDER))) return run(planRollback);
  return (await import('./revert.js')).revertPackage(program, settings, run, planRollback);
}

/** Thrown if the version to return to ran in another process, so that the rollback has to be a handover too. */
class NeedsHandover extends Error {}

function planRollback({ running, past, folders, version }: ProgramDescription): PlannedUpdate {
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

/**
 * Finds the addons that have changed on disk. The store has no copies of addons, so a new process could not load the
 * earlier ones.
 */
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
