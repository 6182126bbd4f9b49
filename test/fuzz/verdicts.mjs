// Decides what an update's report and the program's behaviour afterwards add up to.
import { describeDifference, differences } from './observations.mjs';

export const APPLIED = 'applied';
export const HANDED_OVER = 'handed over';
export const UNCHANGED = 'unchanged';
export const REFUSED = 'refused';
export const WARNED = 'applied with a warning';
export const SILENT = 'SILENT DIFFERENCE';
export const HARM = 'HARM';

export const VERDICTS = [APPLIED, HANDED_OVER, UNCHANGED, REFUSED, WARNED, SILENT, HARM];

export const isFailure = ({ verdict }) => verdict === SILENT || verdict === HARM;

/** What moult says that it did. */
export function claimOf({ outcome, strategy }) {
  if (outcome === 'applied') return strategy === 'handover' ? HANDED_OVER : APPLIED;
  return outcome;
}

/** The codes of the warnings and errors. */
export function alarmsOf({ findings = [] }) {
  const alarms = findings.filter(({ severity }) => severity === 'warning' || severity === 'error');
  return [...new Set(alarms.map(({ code }) => code))];
}

function faultOf({ outcome, error, findings = [] }) {
  if (!outcome) return `the command failed: ${error?.code}: ${error?.message}`;
  const internal = findings.find(({ code }) => code === 'internal-error');
  return internal && `internal-error: ${internal.message}`;
}

function verdictOf(report, { differs, isKept }) {
  const claim = claimOf(report);
  const alarms = alarmsOf(report);
  if (claim === REFUSED) return differs || !isKept ? HARM : REFUSED;
  if (alarms.length === 0) return differs || !isKept ? SILENT : claim;
  // Each handover with a WebSocket has this warning. It explains a lost connection, but no wrong reply.
  return differs && alarms.every((code) => code === 'connections-closed') ? SILENT : WARNED;
}

/**
 * Gives `{ verdict, report, problems }`. `expected` is what a fresh start showed, or for a refusal what the program
 * showed before. `crash` says why the program could not be observed at all.
 */
export function judge({ report, crash, actual, expected, isKept }) {
  const fault = crash ?? faultOf(report);
  if (fault) return { verdict: HARM, report, problems: [fault] };
  const wrong = differences(actual, expected).map(describeDifference);
  const verdict = verdictOf(report, { differs: wrong.length > 0, isKept });
  return { verdict, report, problems: isKept ? wrong : ['its state was lost', ...wrong] };
}
