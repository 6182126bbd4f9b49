// Moves one program between packages, as far as a mandate entitles anyone to.
import type { Finding } from '../model/finding.js';
import { Rejection } from '../package/rejection.js';
import { type Charge, type Done, refusedWith, type Sighting } from './charge.js';
import { fleetFinding } from './findings.js';
import type { Mandate } from './records.js';
import { isSealed } from './seal.js';
import type { Slot } from './slot.js';

export interface Rules {
  fleet: string;
  keys: string[];
  signedOrders?: boolean;
}

const isForOtherBase = ({ report }: Done): boolean =>
  report.outcome === 'refused' && report.findings.some(({ code }) => /^(?:wrong-base|package-replayed)$/.test(code));

export class Steward {
  /** The package that the program runs. Its folder may be ahead, if another member shares it. */
  package: string | undefined;
  version: number | undefined;
  /** Set once somebody else has updated the program. Then only the folder can tell what it runs. */
  #followsFolder = false;
  #held: { id: string; file: Uint8Array; admitted?: Done['admitted'] } | undefined;

  constructor(
    private readonly charge: Charge,
    private readonly slot: Slot,
    private readonly rules: Rules,
    private readonly download: (id: string) => Promise<Uint8Array>,
  ) {}

  notice({ answer, package: inFolder }: Sighting): void {
    if (answer && this.version !== undefined && answer.version !== this.version) this.#followsFolder = true;
    if (this.#followsFolder || this.version === undefined) this.package = inFolder;
    this.version = answer?.version ?? this.version;
  }

  /** An unsigned one can only bring a signed package as it is, or end its trial. */
  #objection(mandate: Mandate): Done | undefined {
    const { fleet, keys, signedOrders } = this.rules;
    const needsSeal = signedOrders || mandate.act === 'recall' || mandate.terms.accept.length > 0;
    if (needsSeal && !isSealed(fleet, mandate, keys))
      return refusedWith(fleetFinding('unsigned-order', `the order to ${mandate.act} is not signed by a trusted key`));
    if (!this.slot.isReplay(mandate)) return undefined;
    return refusedWith(fleetFinding('unsigned-order', `the order to ${mandate.act} is older than one that it has had`));
  }

  /** Rejects if the package cannot be fetched just now. */
  async bring(act: 'prepare' | 'apply', mandate: Mandate): Promise<Done> {
    const [{ package: id, terms }, objection] = [mandate, this.#objection(mandate)];
    if (objection) return objection;
    try {
      if (this.#held?.id !== id) this.#held = { id, file: await this.download(id) };
    } catch (error) {
      if (error instanceof Rejection) return refusedWith(error.finding('.'));
      throw error;
    }
    const { file, admitted } = this.#held;
    const done = await this.charge.perform({ act, package: id, terms, file, admitted });
    const { outcome, version } = done.report;
    this.#held = act === 'prepare' && outcome === 'applied' ? { id, file, admitted: done.admitted } : undefined;
    if (outcome === 'unchanged' || (act === 'apply' && outcome === 'applied')) this.#arrive(mandate, id, version);
    return done;
  }

  /** Lets go of a package that was prepared. */
  release(): void {
    this.#held = undefined;
  }

  /** `mandate` is a halt or a recall. Resolves to what stands in the way. */
  async withdraw(mandate: Mandate): Promise<Finding[]> {
    const findings = this.#objection(mandate)?.report.findings ?? (await this.revert(mandate));
    if (findings.length === 0) this.slot.noteFollowed(mandate);
    return findings;
  }

  async revert({ package: id, terms }: Mandate): Promise<Finding[]> {
    if (this.package !== id) return [];
    // A warning is no reason to stay on a version that has failed.
    const done = await this.charge.perform({ act: 'revert', package: id, terms: { ...terms, strict: false } });
    if (done.report.outcome === 'refused') return done.report.findings;
    this.#arrive(undefined, done.package, done.report.version);
    return [];
  }

  #arrive(mandate: Mandate | undefined, id: string | undefined, version: number): void {
    if (mandate) this.slot.noteFollowed(mandate);
    [this.package, this.version, this.#followsFolder] = [id, version, false];
  }

  /** A folder that was deployed as a whole has had no package, so the newest one that fits it tells where it is. */
  async #placeIn(chain: Mandate[]): Promise<number | Finding[]> {
    const known = chain.findLastIndex((link) => link.package === this.package);
    if (known >= 0 || chain.length === 0) return known;
    let newest: Done | undefined;
    for (const [index, link] of [...chain.entries()].toReversed()) {
      const done = await this.bring('apply', link);
      if (done.report.outcome !== 'refused') return index;
      if (!isForOtherBase(done)) return done.report.findings;
      newest ??= done;
    }
    return newest!.report.findings;
  }

  /** Resolves to what stands in the way. */
  async catchUp(chain: Mandate[]): Promise<Finding[]> {
    const place = await this.#placeIn(chain);
    if (Array.isArray(place)) return place;
    for (const link of chain.slice(place + 1)) {
      const { report } = await this.bring('apply', link);
      if (report.outcome === 'refused') return report.findings;
    }
    return [];
  }
}
