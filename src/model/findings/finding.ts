// A finding is an error, warning or note about an update. The user's policy decides which ones refuse it.
import type { MemoryBound } from '../certificate.js';
import { type FindingCode, kindOfFinding } from './table.js';

export type Severity = 'error' | 'warning' | 'note';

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

/** How the user wants findings judged, and the limits that give rise to findings. The running process gets it. */
export interface FindingPolicy {
  strict: boolean;
  accept: string[];
  /** Refuse for a warning that a new process would cure, so that a handover can be tried. */
  prefersHandover?: boolean;
  /** Refuse what is likely to pause the program for longer, in milliseconds. */
  maxPause?: number;
  /** How long to wait for a safe moment, and how long a new request may be held meanwhile. */
  timeout?: number;
  maxHold?: number;
  /** For an update package: the bounds of its converters, and how many bytes its migration may take. */
  memory?: { needs: MemoryBound[]; limit?: number };
}

/** The policy alone, out of a command's settings. Its type makes a field that is left out here an error. */
export function policyOf(settings: FindingPolicy): FindingPolicy {
  const { strict, accept, prefersHandover, maxPause, timeout, maxHold, memory } = settings;
  const policy = { strict, accept, prefersHandover, maxPause, timeout, maxHold, memory };
  return policy satisfies Record<keyof FindingPolicy, unknown>;
}

export function isAccepted(finding: Finding, policy: FindingPolicy): boolean {
  return (
    policy.accept.includes(finding.code) && (kindOfFinding(finding.code).acceptable || finding.severity !== 'error')
  );
}

export function refuses(finding: Finding, policy: FindingPolicy): boolean {
  if (isAccepted(finding, policy)) return false;
  if (finding.severity !== 'warning') return finding.severity === 'error';
  return policy.strict || Boolean(policy.prefersHandover && kindOfFinding(finding.code).isCuredByRestart);
}

/** The next step for a change that cannot be made in place. */
export const HANDOVER_HINT = 'hand over to a new process with `--strategy handover`';

export function internalError(entry: string, error: unknown): Finding {
  const message = `moult failed: ${error instanceof Error ? (error.stack ?? error.message) : String(error)}`;
  const hint = 'this is a fault in moult and not in your program; please report it, and restart to deploy this change';
  return { code: 'internal-error', severity: 'error', file: entry, line: 1, message, hint };
}
