import type { Finding } from '../model/findings/finding.js';
import type { FindingCode } from '../model/findings/table.js';

/** A package is refused before anything has been written or run. */
export class Rejection extends Error {
  constructor(
    readonly code: FindingCode,
    message: string,
    readonly hint: string,
    /** The file of the project that it is about, if it is not about the package. */
    readonly file?: string,
  ) {
    super(message);
  }

  finding(packageName: string): Finding {
    const { code, message, hint, file = packageName } = this;
    return { code, severity: 'error', file, line: 1, message, hint };
  }
}
