// Fuzzes several subjects, and shrinks each failure to a case.
import { formatCase } from './case-file.mjs';
import { fuzz } from './fuzz.mjs';
import { withOracle } from './oracle.mjs';
import { shrink } from './shrink.mjs';
import { loadSubject, OWN_SUBJECTS } from './subject.mjs';
import { describeFailure, summaryOf } from './summary.mjs';
import { isFailure } from './verdicts.mjs';

/** Divides `total` as evenly as it can. The seed decides who gets the remainder. */
const shareOf = (total, count, index, seed) => Math.floor((total + ((index + seed) % count)) / count);

/**
 * Makes `edits` edits in all, and gives `{ failures, summary }`. A failure is `{ title, line, caseText }`, and also goes
 * to `onFailure` as soon as it is shrunk.
 */
export async function runCampaign({ folders = OWN_SUBJECTS, seed, edits, isStrict, shrinkSeconds = 0, onFailure }) {
  const flags = isStrict ? ['--strict'] : ['--strategy', 'auto'];
  const trials = [];
  const failures = [];
  let began = Date.now();

  async function record(oracle, trial) {
    trials.push(trial);
    if (!isFailure(trial)) return;
    const pausedAt = Date.now();
    const small = await shrink(oracle, trial, shrinkSeconds);
    began += Date.now() - pausedAt;
    failures.push({ title: trial.title, line: describeFailure(small), caseText: formatCase(oracle, small) });
    onFailure?.(failures.at(-1));
  }

  for (const [index, folder] of folders.entries()) {
    const share = shareOf(edits, folders.length, index, seed);
    if (share === 0) continue;
    await withOracle(await loadSubject(folder), flags, async (oracle) => {
      for await (const trial of fuzz(oracle, { seed, edits: share })) await record(oracle, trial);
    });
  }
  return { failures, summary: summaryOf(trials, Date.now() - began) };
}
