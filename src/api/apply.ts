// The operation behind `moult apply`: moves a running program and its folder to an update package.
import { findProgram, type NamedReport } from '../client/find.js';
import type { Report } from '../model/report.js';
import { applyPackage, type ApplySettings } from '../package/install/apply.js';
import { readPackageFile } from '../package/install/package-file.js';
import { openPage, type PageSettings } from '../review/page-file.js';

export type ApplyRequest = ApplySettings & PageSettings;

export async function applyFile(file: string, request: ApplyRequest): Promise<NamedReport<Report>> {
  const program = await findProgram(request);
  const { name } = program.record;
  const page = await openPage(request, `${file} on ${name}`);
  const source = { name: file, read: () => readPackageFile(file, request.cwd) };
  const report = await applyPackage(program, source, { ...request, onPlan: page?.onPlan });
  page?.write(report);
  return { name, report };
}
