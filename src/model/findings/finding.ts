import type { MemoryBound } from '../certificate.js';

export type Severity = 'error' | 'warning' | 'note';

/** Every kind of finding, and whether `--accept` may override it. docs/findings.md explains each. */
export const FINDING_CODES = {
  'syntax-error': false,
  'missing-module': false,
  'missing-export': false,
  'missing-member': true,
  'call-mismatch': true,
  'type-error': true,
  'types-unchecked': true,
  'missing-tsconfig': true,
  'half-written': true,
  'native-addon': false,
  'not-instrumented': false,
  'format-changed': false,
  'names-shuffled': false,
  'source-lost': false,
  'copies-merged': true,
  'other-threads': true,
  'no-undo': true,
  'stale-start-up': true,
  'start-up-throws': false,
  'start-up-awaits': false,
  'start-up-unfinished': true,
  'not-rehearsed': true,
  'lost-variable': false,
  'function-kind': true,
  'would-lose-data': true,
  'probable-rename': true,
  'locked-property': true,
  'needs-value': true,
  'type-changed': true,
  'class-removed': true,
  'unreachable-objects': true,
  'bad-migration': false,
  'migration-throws': false,
  'long-pause': false,
  'blocking-call': true,
  'endless-loop': true,
  'condition-unmet': false,
  cancelled: false,
  'kept-live-value': true,
  'closure-keeps-value': true,
  'removed-function': true,
  'stale-namespace': true,
  'not-carried': true,
  'connections-closed': true,
  'listener-dropped': true,
  'handover-failed': false,
  'invariant-broken': true,
  'bad-contract': false,
  refuted: true,
  'not-proved': true,
  'package-damaged': false,
  'package-truncated': false,
  'package-too-large': false,
  'package-format': false,
  'unknown-key': false,
  'unsafe-path': false,
  'wrong-base': false,
  'package-replayed': true,
  'bad-certificate': false,
  'over-budget': false,
  'memory-limit': false,
  'memory-unknown': true,
  'unsigned-update': false,
  'files-not-followed': true,
  'shadow-differs': true,
  'shadow-crashed': false,
  'shadow-failed': false,
  'shadow-incomplete': true,
  'rollout-running': false,
  'rollout-unfinished': false,
  'member-lost': false,
  'member-behind': false,
  'errors-rose': false,
  'delay-rose': false,
  'health-failed': false,
  'not-rolled-back': false,
  'unsigned-order': false,
  'nothing-to-roll-back': false,
  'internal-error': false,
} as const satisfies Record<string, boolean>;

export type FindingCode = keyof typeof FINDING_CODES;

/** A place in a file as written. Lines and columns count from 1. */
export interface Place {
  file: string;
  line: number;
  column?: number;
  /** The text of that line, which may no longer be on disk. */
  excerpt?: string;
}

export interface Finding extends Place {
  code: FindingCode;
  severity: Severity;
  message: string;
  hint: string;
}

/** How the user wants findings judged. */
export interface FindingPolicy {
  strict: boolean;
  accept: string[];
  /** Refuse what is likely to pause the program for longer, in milliseconds. */
  maxPause?: number;
  /** How long to wait for a safe moment, and how long a new request may be held meanwhile. */
  timeout?: number;
  maxHold?: number;
  /** For a package: the bounds of its converters, and how many bytes its migration may take. */
  memory?: { needs: MemoryBound[]; limit?: number };
}

export function isAccepted(finding: Finding, policy: FindingPolicy): boolean {
  return policy.accept.includes(finding.code) && (FINDING_CODES[finding.code] || finding.severity !== 'error');
}

export function refuses(finding: Finding, policy: FindingPolicy): boolean {
  if (isAccepted(finding, policy)) return false;
  return finding.severity === 'error' || (finding.severity === 'warning' && policy.strict);
}

/** The next step for a change that cannot be made in place. */
export const HANDOVER_HINT = 'hand over to a new process with `--strategy handover`';

export function internalError(entry: string, error: unknown): Finding {
  const message = `moult failed: ${error instanceof Error ? (error.stack ?? error.message) : String(error)}`;
  const hint = 'this is a fault in moult and not in your program; please report it, and restart to deploy this change';
  return { code: 'internal-error', severity: 'error', file: entry, line: 1, message, hint };
}
