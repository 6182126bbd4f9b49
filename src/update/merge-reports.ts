// Merges what the workers of one program report.
import type { Finding } from '../model/findings/finding.js';
import type { Tally } from '../model/package.js';
import type { Change } from '../model/report.js';

/** Joins the plans' changes. Repeats between plans are dropped, but two that read alike within one plan both stay. */
export function mergeChanges(lists: Change[][]): Change[] {
  const seen = new Set<string>();
  return lists.flatMap((changes) => {
    const fresh = changes.filter((change) => !seen.has(JSON.stringify(change)));
    for (const change of fresh) seen.add(JSON.stringify(change));
    return fresh;
  });
}

/** Each worker reports `nothing-to-roll-back` at its own entry file. One of them is enough. */
export function withoutEchoes(findings: Finding[]): Finding[] {
  const first = findings.find(({ code }) => code === 'nothing-to-roll-back');
  return findings.filter((finding) => finding.code !== 'nothing-to-roll-back' || finding === first);
}

/** The total of `bytes` is known only if each worker that migrates objects knows its own. */
export function sumTallies(tallies: Tally[]): Tally {
  const sum = (part: keyof Tally): number | undefined =>
    tallies.reduce((all, each) => all + (each[part] ?? 0), 0) || undefined;
  const isKnown = tallies.every(({ objects, bytes }) => objects === undefined || bytes !== undefined);
  return { objects: sum('objects'), bytes: isKnown ? sum('bytes') : undefined, tested: sum('tested') };
}
