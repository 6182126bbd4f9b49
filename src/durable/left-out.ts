import type { Finding } from '../model/findings/finding.js';

/** What a checkpoint leaves out refuses nothing, because the rest is still worth saving. */
export function asWarning(finding: Finding): Finding {
  return finding.severity === 'error'
    ? { ...finding, severity: 'warning', hint: finding.hint.replace(/, or leave .*/, '') }
    : finding;
}
