// Checks an order's signature and that it is not an old order sent again. Then it applies or reverts update packages on
// one program.
import type { Finding } from '../../model/findings/finding.js';
import { kindOfFinding } from '../../model/findings/table.js';
import { Rejection } from '../../package/rejection.js';
import { isSigned } from '../broker/order-signature.js';
import type { SignedOrder } from '../broker/records.js';
import { fleetFinding } from '../findings.js';
import {
  type ManagedProgram,
  type TaskResult,
  refusedWith,
  type ProgramStatus,
  type AgentTask,
} from './managed-program.js';
import type { MemberState } from './member-state.js';

/** Which orders a member obeys. */
export interface Rules {
  fleet: string;
  keys: string[];
  signedOrders?: boolean;
}

const isForOtherBase = ({ report }: TaskResult): boolean =>
  report.outcome === 'refused' && report.findings.some(({ code }) => kindOfFinding(code).isForOtherBase);

export class OrderExecutor {
  /**
   * The id of the update package that the program runs. Its folder may have a later one, if another member shares it.
   */
  package: string | undefined;
  version: number | undefined;
  /** Whether this agent has confirmed that the program runs `package`. Files may be edited between two starts. */
  #isSure = false;
  /** Whether the program has been updated or rolled back by hand. */
  #isMoved = false;
  #isSilent = false;
  /** The update package that was downloaded for `prepare`, which `apply` will need. */
  #held: { id: string; file: Uint8Array; admitted?: TaskResult['admitted'] } | undefined;

  constructor(
    private readonly program: ManagedProgram,
    private readonly memberState: MemberState,
    private readonly rules: Rules,
    private readonly download: (id: string) => Promise<Uint8Array>,
  ) {}

  notice({ answer, package: seen }: ProgramStatus): void {
    this.#isSilent = !answer;
    if (!answer && this.version !== undefined) return;
    if (answer && this.version !== undefined && answer.version !== this.version) {
      this.#isMoved = true;
      this.#isSure = false;
    }
    if (this.#isMoved || this.version === undefined) this.package = seen;
    this.version = answer?.version;
  }

  #perform(task: AgentTask): Promise<TaskResult> {
    if (!this.#isSilent) return this.program.perform(task);
    return Promise.resolve(refusedWith(fleetFinding('member-lost', 'the program does not answer')));
  }

  /**
   * Returns a refusal if the order lacks a signature that it needs, or is older than one already followed. Without a
   * signature, an order may only apply an update package with no `--accept`, or halt its rollout.
   */
  #objection(entry: SignedOrder): TaskResult | undefined {
    const { fleet, keys, signedOrders } = this.rules;
    const needsSignature = signedOrders || entry.act === 'recall' || entry.terms.accept.length > 0;
    if (needsSignature && !isSigned(fleet, entry, keys))
      return refusedWith(fleetFinding('unsigned-order', `the order to ${entry.act} is not signed by a trusted key`));
    if (!this.memberState.isReplay(entry)) return undefined;
    return refusedWith(fleetFinding('unsigned-order', `the order to ${entry.act} is older than one that it has had`));
  }

  /**
   * Downloads the order's update package, and prepares or applies it. Rejects if the download fails but is worth
   * retrying.
   */
  async bring(act: 'prepare' | 'apply', entry: SignedOrder): Promise<TaskResult> {
    const { package: id, terms } = entry;
    const objection = this.#objection(entry);
    if (objection) return objection;
    try {
      if (this.#held?.id !== id) this.#held = { id, file: await this.download(id) };
    } catch (error) {
      if (error instanceof Rejection) return refusedWith(error.finding('.'));
      throw error;
    }
    const { file, admitted } = this.#held;
    const done = await this.#perform({ act, package: id, terms, file, admitted });
    const { outcome, version } = done.report;
    this.#held = act === 'prepare' && outcome === 'applied' ? { id, file, admitted: done.admitted } : undefined;
    if (outcome === 'unchanged' || (act === 'apply' && outcome === 'applied')) this.#arrive(entry, id, version);
    return done;
  }

  /** Frees the update package that was kept in memory after `prepare`. */
  release(): void {
    this.#held = undefined;
  }

  /** Carries out a halt or a recall. Resolves to the findings that prevent it. */
  async withdraw(entry: SignedOrder): Promise<Finding[]> {
    const findings = this.#objection(entry)?.report.findings ?? (await this.revert(entry));
    if (findings.length === 0) this.memberState.noteFollowed(entry);
    return findings;
  }

  async revert({ package: id, terms }: SignedOrder): Promise<Finding[]> {
    if (this.package !== id) return [];
    // `strict` is turned off, because a warning must not keep the program on a version that has failed.
    const done = await this.#perform({ act: 'revert', package: id, terms: { ...terms, strict: false } });
    if (done.report.outcome === 'refused') return done.report.findings;
    this.#arrive(undefined, done.package, done.report.version);
    return [];
  }

  #arrive(entry: SignedOrder | undefined, id: string | undefined, version: number): void {
    if (entry) this.memberState.noteFollowed(entry);
    this.package = id;
    this.version = version;
    this.#isMoved = false;
    this.#isSure = true;
  }

  /**
   * Finds the index in `chain` of the update package that the program runs. A folder that was deployed as a whole has
   * no record of any, so this tries to apply each, newest first, until one fits.
   */
  async #placeIn(chain: SignedOrder[]): Promise<number | Finding[]> {
    const known = chain.findLastIndex((link) => link.package === this.package);
    if (chain.length === 0 || (known >= 0 && this.#isSure)) return known;
    if (known >= 0 && !isForOtherBase(await this.bring('prepare', chain[known]))) return known;
    if (known >= 0) {
      this.package = undefined;
      this.#isMoved = false;
    }
    const refusals: TaskResult[] = [];
    for (const [index, link] of [...chain.entries()].toReversed()) {
      const done = await this.bring('apply', link);
      if (done.report.outcome !== 'refused') return index;
      if (!isForOtherBase(done)) return done.report.findings;
      refusals.push(done);
    }
    const { findings } = refusals[0].report;
    const isEdited = findings.some(({ code }) => code === 'package-replayed');
    return isEdited ? [fleetFinding('wrong-base', "its files have changed since the fleet's last package")] : findings;
  }

  /** Applies the update packages of `chain` that the program lacks. Resolves to the findings that prevent it. */
  async catchUp(chain: SignedOrder[]): Promise<Finding[]> {
    const place = await this.#placeIn(chain);
    if (Array.isArray(place)) return place;
    for (const link of chain.slice(place + 1)) {
      const { report } = await this.bring('apply', link);
      if (report.outcome === 'refused') return report.findings;
    }
    return [];
  }
}
