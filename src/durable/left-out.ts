// Reports the values that a checkpoint cannot hold.
import type { Finding } from '../model/findings/finding.js';

/** A value that is left out is only a warning, because the rest of the data is still worth saving. */
export function asWarning(finding: Finding): Finding {
  return finding.severity === 'error'
    ? { ...finding, severity: 'warning', hint: finding.hint.replace(/, or leave .*/, '') }
    : finding;
}
