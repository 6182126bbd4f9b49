// The findings and errors that concern a fleet, and the merging of its members' findings for a report.
import { CommandError } from '../client/failure.js';
import type { Finding, Severity } from '../model/findings/finding.js';
import type { FindingCode } from '../model/findings/table.js';
import type { Presence } from './broker/records.js';

const HINTS = {
  'rollout-running': 'let it end, or stop it with Ctrl-C',
  'rollout-unfinished': 'roll out that package again to resume it, or end it with `moult rollback --fleet URL`',
  'member-lost': "look at the member's log, restart it if it hangs, and roll out again",
  'member-behind': 'it catches up when it can; `moult status --fleet URL` shows how far it is',
  'errors-rose': 'correct the package, or allow more with `--max-errors PERCENT`',
  'delay-rose': 'correct the package, or allow more with `--max-delay MS`',
  'health-failed': 'correct the package or the check, then roll out again',
  'not-rolled-back':
    'it keeps trying; `moult rollback --fleet URL --key KEY --accept CODE` overrides a reason, and a restart ends a hang',
  'unsigned-order': 'give the command `--key KEY`, with a key that the member trusts',
  'wrong-base': 'undo the change on its host, or deploy its folder afresh',
  'nothing-to-roll-back': 'to run other code, pack it and use `moult rollout`',
  cancelled: 'roll out again when you are ready',
  'internal-error': "look at the member's log",
} satisfies Partial<Record<FindingCode, string>>;

const MAX_SENT = 10;
const MAX_TEXT = 1000;

/** A fleet's finding is not about any file, so its `file` is `.`, the project folder. */
export function fleetFinding(code: keyof typeof HINTS, message: string, severity: Severity = 'error'): Finding {
  return { code, severity, file: '.', line: 1, message, hint: HINTS[code] };
}

/** Shortens a list of findings, errors first, because a member sends it with every heartbeat. */
export function abridged(findings: Finding[]): Finding[] {
  return findings
    .toSorted((a, b) => Number(b.severity === 'error') - Number(a.severity === 'error'))
    .slice(0, MAX_SENT)
    .map((each) => ({
      ...each,
      message: each.message.slice(0, MAX_TEXT),
      excerpt: each.excerpt?.slice(0, MAX_TEXT),
    }));
}

const labelOf = ({ name, host, pid }: Presence): string => `${name} at ${host} (pid ${pid})`;

/** Merges equal findings of several members into one that names them. */
export function gathered(found: [Presence, Finding[]][]): Finding[] {
  const groups = new Map<string, [Finding, Presence[]]>();
  for (const [member, findings] of found) {
    for (const finding of findings) {
      const key = JSON.stringify(finding);
      const group = groups.get(key);
      if (group) group[1].push(member);
      else groups.set(key, [finding, [member]]);
    }
  }
  return [...groups.values()].map(([finding, [first, ...others]]) => {
    const more = others.length > 0 ? ` and ${others.length} more` : '';
    return { ...finding, message: `on ${labelOf(first)}${more}: ${finding.message}` };
  });
}

export const noMembers = (fleet: string): CommandError =>
  new CommandError('no-program', `the fleet ${fleet} has no members`, 'start one with `moult run --fleet`');
