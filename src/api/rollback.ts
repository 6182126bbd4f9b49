// The operation behind `moult rollback`, for one program.
import { usage } from '../client/failure.js';
import { findProgram, type NamedReport } from '../client/find.js';
import type { Report } from '../model/report.js';
import { rollBack } from '../package/install/rollback.js';
import { openPage, type PageSettings } from '../review/page-file.js';
import type { UpdateSettings } from '../update/settings.js';

export type RollbackRequest = UpdateSettings & PageSettings & { key?: string; package?: string };

export async function rollBackProgram(request: RollbackRequest): Promise<NamedReport<Report>> {
  if (request.key !== undefined) throw usage('--key needs --fleet');
  if (request.package !== undefined) throw usage('--package needs --fleet');
  const program = await findProgram(request);
  const { name } = program.record;
  const page = await openPage(request, `rollback of ${name}`);
  const report = await rollBack(program, { ...request, onPlan: page?.onPlan });
  page?.write(report);
  return { name, report };
}
