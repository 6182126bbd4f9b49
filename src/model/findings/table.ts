// Every kind of finding, with all that moult decides by its code. docs/findings.md explains each to users.

export interface FindingKind {
  /** Whether `--accept` may override it when it is an error. */
  acceptable: boolean;
  /**
   * What blocks the update, which says whether a handover helps:
   * - `edit`: the new version, or the request. A new process would fail in the same way, so `watch` waits for an edit.
   * - `data`: live data. A handover takes it through the same migrations, and would close connections for nothing.
   * - `process`: anything else. `--strategy auto` tries a handover.
   */
  cause: 'edit' | 'data' | 'process';
  /** The finding also applies when the new version starts afresh, as in a handover or a restore from a checkpoint. */
  holdsForFreshStart?: true;
  /** A new process would not have what the warning names, so `--strategy auto` and `watch` try a handover first. */
  isCuredByRestart?: true;
  /** It is about live data, so a handover may meet it too, and only after it has closed connections. */
  mayOutlastHandover?: true;
  /** As an error, it means that some text is missing or does not parse. Any further finding would be a consequence. */
  stopsPlanning?: true;
  /** The update package was made for a release other than the one that the host has. */
  isForOtherBase?: true;
}

const FINDINGS = {
  'syntax-error': { acceptable: false, cause: 'edit', holdsForFreshStart: true, stopsPlanning: true },
  'missing-module': { acceptable: false, cause: 'edit', holdsForFreshStart: true },
  'missing-export': { acceptable: false, cause: 'edit', holdsForFreshStart: true },
  'missing-member': { acceptable: true, cause: 'edit', holdsForFreshStart: true },
  'call-mismatch': { acceptable: true, cause: 'edit', holdsForFreshStart: true },
  'type-error': { acceptable: true, cause: 'edit', holdsForFreshStart: true },
  'types-unchecked': { acceptable: true, cause: 'process', holdsForFreshStart: true },
  'missing-tsconfig': { acceptable: true, cause: 'process' },
  'half-written': { acceptable: true, cause: 'edit', holdsForFreshStart: true },
  'native-addon': { acceptable: false, cause: 'process' },
  'not-instrumented': { acceptable: false, cause: 'process' },
  'format-changed': { acceptable: false, cause: 'process' },
  'names-shuffled': { acceptable: false, cause: 'process' },
  'source-lost': { acceptable: false, cause: 'data', holdsForFreshStart: true, stopsPlanning: true },
  'copies-merged': { acceptable: true, cause: 'process' },
  'other-threads': { acceptable: true, cause: 'process' },
  'no-undo': { acceptable: true, cause: 'process' },
  'stale-start-up': { acceptable: true, cause: 'process', isCuredByRestart: true },
  'stale-input': { acceptable: true, cause: 'process', isCuredByRestart: true },
  'stale-registration': { acceptable: true, cause: 'process', isCuredByRestart: true },
  'stale-copy': { acceptable: true, cause: 'data' },
  'stale-cache': { acceptable: true, cause: 'data' },
  'start-up-throws': { acceptable: false, cause: 'edit' },
  'start-up-awaits': { acceptable: false, cause: 'process' },
  'start-up-unfinished': { acceptable: true, cause: 'process' },
  'not-rehearsed': { acceptable: true, cause: 'process' },
  'lost-variable': { acceptable: false, cause: 'process' },
  'function-kind': { acceptable: true, cause: 'process' },
  'would-lose-data': { acceptable: true, cause: 'process', mayOutlastHandover: true },
  'probable-rename': { acceptable: true, cause: 'data' },
  'dropped-data': { acceptable: true, cause: 'data' },
  'locked-property': { acceptable: true, cause: 'process', mayOutlastHandover: true },
  'needs-value': { acceptable: true, cause: 'process', mayOutlastHandover: true },
  'type-changed': { acceptable: true, cause: 'data' },
  'class-removed': { acceptable: true, cause: 'process', mayOutlastHandover: true },
  'unreachable-objects': { acceptable: true, cause: 'process', mayOutlastHandover: true },
  'bad-migration': { acceptable: false, cause: 'edit', holdsForFreshStart: true },
  'migration-throws': { acceptable: false, cause: 'edit' },
  'long-pause': { acceptable: false, cause: 'process' },
  'blocking-call': { acceptable: true, cause: 'process' },
  'endless-loop': { acceptable: true, cause: 'process' },
  'condition-unmet': { acceptable: false, cause: 'data' },
  cancelled: { acceptable: false, cause: 'edit' },
  'kept-live-value': { acceptable: true, cause: 'process' },
  'closure-keeps-value': { acceptable: true, cause: 'process' },
  'removed-function': { acceptable: true, cause: 'process', isCuredByRestart: true },
  'stale-namespace': { acceptable: true, cause: 'process', isCuredByRestart: true },
  'not-carried': { acceptable: true, cause: 'process' },
  'connections-closed': { acceptable: true, cause: 'process' },
  'listener-dropped': { acceptable: true, cause: 'process' },
  'handover-failed': { acceptable: false, cause: 'process' },
  'invariant-broken': { acceptable: true, cause: 'data' },
  'bad-contract': { acceptable: false, cause: 'edit', holdsForFreshStart: true },
  refuted: { acceptable: true, cause: 'edit', holdsForFreshStart: true },
  'not-proved': { acceptable: true, cause: 'edit', holdsForFreshStart: true },
  'package-damaged': { acceptable: false, cause: 'process' },
  'package-truncated': { acceptable: false, cause: 'process' },
  'package-too-large': { acceptable: false, cause: 'process' },
  'package-format': { acceptable: false, cause: 'process' },
  'unknown-key': { acceptable: false, cause: 'process' },
  'unsafe-path': { acceptable: false, cause: 'process' },
  'wrong-base': { acceptable: false, cause: 'process', isForOtherBase: true },
  'package-replayed': { acceptable: true, cause: 'process', isForOtherBase: true },
  'bad-certificate': { acceptable: false, cause: 'process' },
  'over-budget': { acceptable: false, cause: 'process' },
  'memory-limit': { acceptable: false, cause: 'edit' },
  'memory-unknown': { acceptable: true, cause: 'edit' },
  'unsigned-update': { acceptable: false, cause: 'edit' },
  'files-not-followed': { acceptable: true, cause: 'process' },
  'shadow-differs': { acceptable: true, cause: 'edit', holdsForFreshStart: true },
  'shadow-crashed': { acceptable: false, cause: 'edit', holdsForFreshStart: true },
  'shadow-failed': { acceptable: false, cause: 'edit', holdsForFreshStart: true },
  'shadow-incomplete': { acceptable: true, cause: 'process', holdsForFreshStart: true },
  'rollout-running': { acceptable: false, cause: 'process' },
  'rollout-unfinished': { acceptable: false, cause: 'process' },
  'member-lost': { acceptable: false, cause: 'process' },
  'member-behind': { acceptable: false, cause: 'process' },
  'errors-rose': { acceptable: false, cause: 'process' },
  'delay-rose': { acceptable: false, cause: 'process' },
  'health-failed': { acceptable: false, cause: 'process' },
  'not-rolled-back': { acceptable: false, cause: 'process' },
  'unsigned-order': { acceptable: false, cause: 'process' },
  'nothing-to-roll-back': { acceptable: false, cause: 'process' },
  'internal-error': { acceptable: false, cause: 'process', holdsForFreshStart: true },
} as const satisfies Record<string, FindingKind>;

export type FindingCode = keyof typeof FINDINGS;

export const FINDING_CODES = Object.keys(FINDINGS) as FindingCode[];

export function kindOfFinding(code: FindingCode): FindingKind {
  return FINDINGS[code];
}
