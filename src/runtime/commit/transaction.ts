// The state of one attempt to commit: its plan, its journal, and the findings that may refuse it.
import { type Finding, type Place, refuses, type Severity } from '../../model/findings/finding.js';
import type { FindingCode } from '../../model/findings/table.js';
import type { Tally } from '../../model/package.js';
import type { Plan, ScriptPlan } from '../../model/plan.js';
import type { CommitOptions } from '../../model/report.js';
import type { LiveModule } from '../core/modules.js';
import type { Unit } from '../core/unit.js';
import type { SlotState } from '../core/values.js';
import { searchMs } from '../heap/inspector.js';
import { baselineOf } from '../record/baselines.js';
import type { NodeCall } from '../record/node-calls.js';
import { now } from '../record/records.js';
import { Journal } from './journal.js';

const LONG_PAUSE_MS = 500;

/** Thrown to end an attempt that has an error among its findings. */
export class Refused extends Error {}

/** What a name meant before the update, such as an import that now comes from another module. */
export interface FormerValue {
  value: unknown;
  /** For a namespace, which an update changes in place: its exports as they were. */
  members: Map<string, unknown> | undefined;
}

/** A module whose new code is in place. */
export interface Staged {
  plan: ScriptPlan;
  unit: Unit;
  /** For each name that now means something else. */
  formerValues: Map<string, FormerValue>;
}

/** A variable that the new version lacks, as it was before the update. */
export interface DroppedVariable {
  /** The name of its file. */
  file: string;
  name: string;
  title: string;
  place: Place;
  project: boolean;
  /** What start-up left in it, and what it holds now. */
  base: SlotState;
  live: SlotState;
  /** The calls that drew the random values of its declaration. */
  draws: NodeCall[];
  /** Set once a migration's `repair` has read it, which then answers for its data. */
  isRepaired?: boolean;
}

/** A commit makes a second attempt if the first had to hold back calls that reach outside the process. */
export class Transaction {
  readonly journal = new Journal();
  readonly began = now();
  readonly plan: Plan;
  readonly policy: CommitOptions;
  /**
   * Whether code may reach outside the process. `forbidden` is a dry run, and `postponed` a first pass, which finds
   * errors early.
   */
  readonly outside: 'forbidden' | 'postponed' | 'allowed';
  readonly staged = new Map<LiveModule, Staged>();
  readonly findings: Finding[] = [];
  /** Functions that start-up code made and has now replaced. */
  readonly discarded = new Set<object>();
  /** The objects that the update has replaced, and the steps that it has removed along with their objects. */
  readonly gone = new Set<object>();
  /** The variables that the new version lacks. */
  readonly dropped: DroppedVariable[] = [];
  /** What start-up code has printed. It is shown only if the update applies. */
  readonly output: [stream: NodeJS.WriteStream, chunk: unknown[]][] = [];
  /** The rejected promises that start-up code has made and given no callback. */
  readonly unhandled = new Map<object, { place: Place; message: string }>();
  /** Whether a step was held back because it reaches outside the process. */
  heldBack = false;
  /** How many sends on open channels the first pass has left out. */
  skippedSends = 0;
  /** What has been done that cannot be taken back. */
  readonly done: string[] = [];
  readonly tally: Tally = {};
  refused = false;
  memory: unknown;

  #foreseenMs = 0;

  constructor(plan: Plan, policy: CommitOptions, outside: Transaction['outside']) {
    this.plan = plan;
    this.policy = policy;
    this.outside = outside;
  }

  isGone = (object: object): boolean => this.gone.has(object) || this.gone.has(baselineOf(object)?.owner ?? object);

  accepts(code: FindingCode): boolean {
    return !refuses({ code, severity: 'error', file: '', line: 1, message: '', hint: '' }, this.policy);
  }

  /** Notes that some code was skipped, because it may not reach outside the process in this pass. */
  holdBack(place: Place, what: string): void {
    this.heldBack = true;
    if (this.outside === 'forbidden')
      this.report('not-rehearsed', 'note', place, `${what}, so a dry run leaves it out`, 'the update itself runs it');
  }

  /** Reports unhandled rejections, unless a step was held back, since that step may be the one that handles them. */
  checkRejections(): void {
    if (this.heldBack || process.listenerCount('unhandledRejection') > 0) return;
    for (const { place, message } of this.unhandled.values())
      this.report('start-up-throws', 'error', place, message, 'correct it, then update again');
  }

  /** Call it before a heap search. It enforces `--max-pause`, and returns false in a dry run if the search is slow. */
  maySearch(place: Place, what: string): boolean {
    const pauseMs = (this.#foreseenMs += searchMs());
    const { maxPause = Infinity, dryRun, onLongPause } = this.policy;
    const message = `finding ${what} takes a search of the heap, which would pause the program for about ${pauseMs} ms`;
    const lazily = 'docs/migrations.md says which changes need no search';
    if (pauseMs > maxPause)
      this.report(
        'long-pause',
        'error',
        place,
        `${message}, and --max-pause is ${maxPause}`,
        `allow a longer pause; ${lazily}`,
      );
    if (pauseMs < LONG_PAUSE_MS) return true;
    this.report('long-pause', 'note', place, message, `\`--max-pause MS\` refuses such an update; ${lazily}`);
    if (dryRun) this.holdBack(place, `finding ${what} takes long`);
    else onLongPause?.(pauseMs);
    return !dryRun;
  }

  /** Adds all the findings, and only then ends the attempt if one of them refuses it. */
  reportAll(findings: Finding[]): void {
    this.findings.push(...findings);
    const error = findings.find((finding) => finding.severity === 'error' && refuses(finding, this.policy));
    if (error) this.report(error.code, 'error', error, error.message, error.hint);
  }

  /** Adds a finding. An error that the user has not accepted ends the attempt, by throwing `Refused`. */
  report(code: FindingCode, severity: Severity, place: Place, message: string, hint: string): void {
    const finding = { code, severity, ...place, message, hint };
    if (
      !this.findings.some(
        (other) => other.message === message && other.file === place.file && other.line === place.line,
      )
    ) {
      this.findings.push(finding);
    }
    if (severity !== 'error' || !refuses(finding, this.policy)) return;
    this.refused = true;
    throw new Refused();
  }
}
