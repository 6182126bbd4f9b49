// Makes one edit after another to a running subject.
import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';
import { generateEdit } from './edits/generate.mjs';
import { applyEdit } from './edits/splices.mjs';
import { isFailure, REFUSED } from './verdicts.mjs';

/** Edits pile up, and wear a program down to errors, so it returns to its base after this many. */
const ROUND = 8;
const MOST_DISCARDED_IN_A_ROW = 50;

/** Gives the state of a round: the `versions` that one process has been given, and those `files` that it runs. */
async function beginRound(oracle, files, fresh) {
  const observation = await oracle.restart(files);
  assert.deepEqual(observation, fresh.observation, `${oracle.subject.name} differs under moult with no update`);
  return { versions: [files], files, fresh };
}

/** An edit that breaks the state check on a fresh start says nothing about moult, and would blind the next ones. */
async function tryEdit(oracle, round, seed) {
  const parts = generateEdit(round.files, seed);
  const files = applyEdit(round.files, parts);
  const fresh = await oracle.freshStart(files);
  if (fresh.unusable || !fresh.keepsState) return { isDiscarded: true };
  const result = await oracle.update(files, fresh);
  const isDisturbed = result.problems.length > 0;
  if (isFailure(result) && !(await oracle.isRepeatable(files, fresh))) return { isDiscarded: true, isDisturbed };
  const isVisible = !isDeepStrictEqual(fresh.observation, round.fresh.observation);
  return { ...result, isDisturbed, isVisible, history: round.versions, before: round.files, parts, files, fresh };
}

/** A program that has gone wrong is started again, so that no later edit is blamed for it. */
function roundAfter(oracle, round, { isDiscarded, isDisturbed, verdict, files, fresh }) {
  const next = isDiscarded || verdict === REFUSED ? round : { files, fresh };
  if (isDisturbed) return beginRound(oracle, next.files, next.fresh);
  return isDiscarded ? round : { ...next, versions: [...round.versions, files] };
}

/** Yields a trial for each edit, until `edits` of them were not discarded. The consumer may use the oracle on a failure. */
export async function* fuzz(oracle, { seed, edits }) {
  const { name, files } = oracle.subject;
  const base = await oracle.freshStart(files);
  assert.ok(base.keepsState, `${name} is no usable subject: ${base.unusable ?? 'its state check fails'}`);
  let round = await beginRound(oracle, files, base);
  for (let attempt = 1, counted = 0, lastCounted = 0; counted < edits; attempt++) {
    assert.ok(attempt - lastCounted <= MOST_DISCARDED_IN_A_ROW, `${name} survives no edit`);
    const trial = await tryEdit(oracle, round, `${seed}/${name}/${attempt}`);
    yield { ...trial, title: `${name}-${seed}-${attempt}` };
    if (!trial.isDiscarded) {
      counted += 1;
      lastCounted = attempt;
    }
    if (counted === edits) return;
    const isOver = !trial.isDiscarded && counted % ROUND === 0;
    round = await (isOver ? beginRound(oracle, files, base) : roundAfter(oracle, round, trial));
  }
}
