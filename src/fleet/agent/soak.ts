// Judges a soak, the time for which a program is watched after a commit: it compares the program's error rate and event
// loop delay with those before the commit.
import type { Finding } from '../../model/findings/finding.js';
import type { Vitals } from '../../model/fleet.js';
import type { Soak } from '../broker/records.js';
import { fleetFinding } from '../findings.js';

const BASELINE_MS = 60_000;
/** Fewer errors than this are judged only when the soak is over, since more requests may yet outweigh them. */
const EARLY_ERRORS = 5;
const NOTHING: Vitals = { requests: 0, errors: 0, loopMs: 0, loopSquares: 0 };

/** The health counters of each of a program's processes, by address. */
export type HealthSample = Record<string, Vitals>;

function between(from: Vitals | undefined, to: Vitals): Vitals {
  const { requests, errors, loopMs, loopSquares } = from ?? NOTHING;
  return {
    requests: to.requests - requests,
    errors: to.errors - errors,
    loopMs: to.loopMs - loopMs,
    loopSquares: to.loopSquares - loopSquares,
  };
}

/** What happened between two samples. */
interface Span {
  requests: number;
  errors: number;
  /** In the worst thread: how long an event that came at a random moment waited for the loop, on average. */
  waitMs: number;
}

function spanOf(from: HealthSample, to: HealthSample, atLeastMs = 0): Span {
  const parts = Object.entries(to).map(([id, vitals]) => between(from[id], vitals));
  const waits = parts.map(({ loopMs, loopSquares }) => loopSquares / 2 / Math.max(loopMs, atLeastMs, 1));
  const sum = (part: keyof Vitals): number => parts.reduce((total, each) => total + each[part], 0);
  return { requests: sum('requests'), errors: sum('errors'), waitMs: Math.max(0, ...waits) };
}

const percent = (share: number): string => `${(share * 100).toFixed(1)}%`;

function errorsRose(before: Span, { errors, requests }: Span, { maxErrors }: Soak): Finding | undefined {
  const usual = before.errors / Math.max(before.requests, 1);
  // A program that had errors before is allowed three standard deviations for chance.
  const allowed = requests * (usual + maxErrors / 100) + 3 * Math.sqrt(requests * usual * (1 - usual));
  if (errors <= allowed) return undefined;
  const now = `${errors} of ${requests} requests (${percent(errors / requests)})`;
  return fleetFinding('errors-rose', `${now} have failed since the update, against ${percent(usual)} before`);
}

function delayRose(before: Span, { waitMs }: Span, { maxDelay }: Soak): Finding | undefined {
  if (waitMs <= before.waitMs + maxDelay) return undefined;
  const now = waitMs.toFixed(0);
  const usual = before.waitMs.toFixed(0);
  return fleetFinding('delay-rose', `the event loop's delay is ${now} ms since the update, against ${usual} ms before`);
}

/** Keeps the last minute of samples from before a commit, and judges the soak against them. */
export class Gauge {
  #samples: [time: number, sample: HealthSample][] = [];
  #before: Span = { requests: 0, errors: 0, waitMs: 0 };
  #start: [time: number, sample: HealthSample] | undefined;

  /** Adds a sample for later soaks to be compared with. Call it only while no update package is on trial. */
  note(sample: HealthSample): void {
    const now = performance.now();
    this.#samples = [...this.#samples.filter(([time]) => time > now - BASELINE_MS), [now, sample]];
    this.#before = spanOf(this.#samples[0][1], sample);
    this.restart();
  }

  restart(): void {
    this.#start = undefined;
  }

  /** The first sample after a commit starts the soak, so the update's own pause does not count. */
  judge(sample: HealthSample, soak: Soak): { fault?: Finding; leftMs: number } {
    const [since, first] = (this.#start ??= [performance.now(), sample]);
    const span = spanOf(first, sample, soak.ms);
    const leftMs = since + soak.ms - performance.now();
    const isJudged = leftMs <= 0 || span.errors >= EARLY_ERRORS;
    const fault = isJudged ? errorsRose(this.#before, span, soak) : undefined;
    return { fault: fault ?? delayRose(this.#before, span, soak), leftMs };
  }
}
