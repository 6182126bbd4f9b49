// The error that refuses an update package before any of it has been written or run. It becomes a finding.
import { cancellation } from '../host/control/obstacles.js';
import type { Finding } from '../model/findings/finding.js';
import type { FindingCode } from '../model/findings/table.js';
import type { Report } from '../model/report.js';

export class Rejection extends Error {
  constructor(
    readonly code: FindingCode,
    message: string,
    readonly hint: string,
    /** The file of the project that it is about, if it is not about the update package as a whole. */
    readonly file?: string,
  ) {
    super(message);
  }

  finding(packageName: string): Finding {
    const { code, message, hint, file = packageName } = this;
    return { code, severity: 'error', file, line: 1, message, hint };
  }
}

export function cancelled(): Rejection {
  const { code, message, hint } = cancellation('.');
  return new Rejection(code, message, hint);
}

/** The report of an update package that was refused before the program was asked to update. */
export function refusal(version: number, findings: Finding[], dryRun: boolean): Report {
  const report: Report = { outcome: 'refused', strategy: 'in-place', version, pauseMs: 0, changes: [], findings };
  return dryRun ? { ...report, dryRun } : report;
}
