// Words the result of a run.
import { describeEdit } from './edits/generate.mjs';
import { alarmsOf, APPLIED, claimOf, HANDED_OVER, REFUSED, UNCHANGED, VERDICTS, WARNED } from './verdicts.mjs';

export function describeFailure({ verdict, title, report, parts, problems }) {
  const [problem] = problems[0].split('\n');
  return `${verdict} ${title} (${claimOf(report) ?? 'no outcome'}): ${describeEdit(parts)} => ${problem}`;
}

function shares(names, values) {
  const countOf = (name) => values.filter((value) => value === name).length;
  const percent = (name) => Math.round((100 * countOf(name)) / (values.length || 1));
  return names.map((name) => `${name} ${countOf(name)} (${percent(name)}%)`).join(', ');
}

function codeCounts(trials) {
  const counts = new Map();
  for (const code of trials.flatMap(({ report }) => alarmsOf(report))) counts.set(code, (counts.get(code) ?? 0) + 1);
  const commonestFirst = [...counts].toSorted((one, other) => other[1] - one[1]);
  return commonestFirst.map((entry) => entry.join(' ')).join(', ') || 'none';
}

/** `ms` is the time that the trials took, without shrinking. */
export function summaryOf(allTrials, ms) {
  const trials = allTrials.filter(({ isDiscarded }) => !isDiscarded);
  const visible = trials.filter(({ isVisible }) => isVisible);
  const warned = trials.filter(({ verdict }) => verdict === WARNED);
  const verdicts = trials.map(({ verdict }) => verdict);
  const claims = trials.map(({ report }) => claimOf(report));
  return [
    `${trials.length} edits, of which ${visible.length} change what a fresh start shows. ` +
      `${allTrials.length - trials.length} more discarded. ${(ms / 1000 / (trials.length || 1)).toFixed(1)} s an edit.`,
    `Verdicts: ${shares(VERDICTS, verdicts)}`,
    `Refusals: ${codeCounts(trials.filter(({ report }) => claimOf(report) === REFUSED))}`,
    `Warnings where the probe saw a problem: ${codeCounts(warned.filter(({ problems }) => problems.length > 0))}`,
    `Warnings where it saw none: ${codeCounts(warned.filter(({ problems }) => problems.length === 0))}`,
    `Reported as: ${shares([APPLIED, HANDED_OVER, UNCHANGED, REFUSED], claims)}`,
  ].join('\n');
}
