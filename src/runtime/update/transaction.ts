import {
  type Finding,
  type FindingCode,
  type Place,
  type Policy,
  refuses,
  type Severity,
} from '../../model/finding.js';
import type { Plan, ScriptPlan } from '../../model/plan.js';
import type { LiveModule } from '../modules.js';
import { now } from '../start-up/records.js';
import type { Unit } from '../unit.js';
import { Journal } from './journal.js';

/** Ends an attempt that has an error among its findings. */
export class Refused extends Error {}

export interface Staged {
  plan: ScriptPlan;
  unit: Unit;
}

/** The state of one attempt to commit. */
export class Transaction {
  readonly journal = new Journal();
  readonly began = now();
  readonly plan: Plan;
  readonly policy: Policy;
  /** `forbidden` is a dry run. `postponed` is a first attempt, which finds errors before anything is final. */
  readonly outside: 'forbidden' | 'postponed' | 'allowed';
  readonly staged = new Map<LiveModule, Staged>();
  readonly findings: Finding[] = [];
  /** Functions that start-up code made and has now replaced. */
  readonly discarded = new Set<object>();
  /** What start-up code has printed. It is shown only if the update applies. */
  readonly output: [stream: NodeJS.WriteStream, chunk: unknown[]][] = [];
  /** Whether a step was held back because it reaches outside the process. */
  heldBack = false;
  /** How many sends on open channels the first pass has left out. */
  skippedSends = 0;
  /** What has been done that cannot be taken back. */
  readonly done: string[] = [];
  refused = false;

  constructor(plan: Plan, policy: Policy, outside: Transaction['outside']) {
    this.plan = plan;
    this.policy = policy;
    this.outside = outside;
  }

  /** An error that the user has not accepted ends the attempt. */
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
