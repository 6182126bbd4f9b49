// Rolls an update package out. All members prepare with a dry run. Then each wave (a group of members) commits, and
// soaks (is watched for errors). The progress is stored in the fleet's order, so another command can resume it.
import { setTimeout as sleep } from 'node:timers/promises';
import { count, shortHash } from '../../base/text.js';
import { CommandError } from '../../client/failure.js';
import type { Finding } from '../../model/findings/finding.js';
import type { FleetReport, Wave } from '../../model/fleet.js';
import { type PrepareReport, unpackReport } from '../agent/prepare-report.js';
import { patiently } from '../broker/broker.js';
import { discard, upload } from '../broker/package-store.js';
import {
  type SignedOrder,
  MAX_CHAIN,
  MAX_MEMBERS,
  type Rollout,
  type Soak,
  type OrderTerms,
  type Turn,
} from '../broker/records.js';
import { fleetFinding, gathered, noMembers } from '../findings.js';
import { checkHealth, HEALTH_INTERVAL_MS } from '../health.js';
import { Coordinator, type RolloutEnding, type CoordinatorOptions } from './coordinator.js';
import { RolloutRefusal } from './order-lock.js';
import { Participants } from './participants.js';
import { reachesOf } from './waves.js';

/** The options of `moult rollout`. */
export interface RolloutOptions extends CoordinatorOptions {
  package: string;
  file: Uint8Array;
  terms: OrderTerms;
  waves: string;
  soak: Soak;
  health?: string;
  dryRun?: boolean;
  /** If given, it is called with the old and new texts of the changed files. */
  onSources?(sources: PrepareReport['sources']): void;
  signal?: AbortSignal;
}

/** The share of the progress bar that preparing takes. */
const PREPARING = 0.2;

class Halt extends Error {}

class RolloutRun {
  #rollout!: Rollout;
  #members!: Participants;
  /** The sequence number of the first order that this command has written. */
  #takenAt = 0;
  readonly #own: Finding[] = [];
  readonly #facts: Partial<Omit<FleetReport, 'members'>> = {};

  constructor(
    private readonly fleet: Coordinator,
    private readonly orders: RolloutOptions,
  ) {}

  async toTheEnd(): Promise<RolloutEnding> {
    const { fleet, orders } = this;
    this.#rollout = this.#begin();
    this.#members = new Participants(fleet.roster, this.#rollout);
    const store = (): Promise<void> => patiently(() => upload(fleet.broker, orders.package, orders.file));
    await store();
    fleet.broker.on('up', () => void store().catch(() => {}));
    if (fleet.lock.order.chain.at(-1)?.package === orders.package) return this.#repeat();
    await this.#write();
    this.#takenAt = fleet.lock.order.sequence;
    try {
      await this.#prepare();
      if (orders.dryRun) return await this.#stop(true);
      await this.#commit();
      this.#check();
    } catch (error) {
      if (!(error instanceof Halt)) throw error;
      return this.#stop(false);
    }
    return this.#finish();
  }

  #begin(): Rollout {
    const { lock, roster } = this.fleet;
    const { package: id, terms, soak, dryRun, address } = this.orders;
    const { rollout } = lock.order;
    const members = roster.present.map((member) => member.id);
    if (rollout && (rollout.mandate.package !== id || dryRun)) {
      const message = `the rollout of package ${shortHash(rollout.mandate.package)} was cut short`;
      throw new RolloutRefusal(fleetFinding('rollout-unfinished', message));
    }
    const sequence = rollout?.mandate.sequence ?? lock.nextSequence;
    const entry = this.fleet.sign({ act: 'apply', package: id, sequence, terms });
    if (rollout) this.#facts.resumed = true;
    if (rollout) return { ...rollout, mandate: entry, soak };
    if (members.length === 0) throw noMembers(address.name);
    if (members.length > MAX_MEMBERS)
      throw new CommandError('too-large', `the fleet has more than ${MAX_MEMBERS} members`, 'split it into several');
    return { mandate: entry, soak, members, waves: [] };
  }

  #write(): Promise<void> {
    return this.fleet.lock.write({ rollout: structuredClone(this.#rollout) });
  }

  #check(): void {
    if (this.orders.signal?.aborted) this.#own.push(fleetFinding('cancelled', 'the rollout was cancelled'));
    if (this.#own.length > 0 || this.#members.haveFailed) throw new Halt();
  }

  #waitFor(phase: string, ids: string[], isReady: (turn: Turn) => boolean): Promise<void> {
    // A member's status counts only once it has seen this command's order, which may ask for a longer soak.
    const hasTurn = (id: string): boolean => {
      const turn = this.#members.turnOf(id);
      return this.fleet.roster.hasSettled(id, this.#takenAt) && turn !== undefined && isReady(turn);
    };
    return this.fleet.waitFor(phase, ids, hasTurn, () => this.#check());
  }

  async #prepare(): Promise<void> {
    const { members, waves } = this.#rollout;
    this.fleet.stretch = { from: 0, to: PREPARING };
    try {
      await this.#waitFor(`preparing ${count(members.length, 'member')}`, members, () => true);
      if (waves.length === 0) this.#rollout.members = this.#members.inOrder;
      this.#facts.preparedAt = Date.now();
    } finally {
      await this.#readReport();
    }
  }

  async #readReport(): Promise<void> {
    const { broker } = this.fleet;
    const { onSources } = this.orders;
    const id = this.#members.plannedMember;
    const { sources, ...known } =
      unpackReport(id ? await broker.ask(id, onSources ? 'sources' : 'changes') : undefined) ?? {};
    Object.assign(this.#facts, known);
    onSources?.(sources);
  }

  async #commit(): Promise<void> {
    const { waves, members } = this.#rollout;
    const coming = reachesOf(this.orders.waves, members.length).filter((reach) => reach > (waves.at(-1)?.reach ?? 0));
    const total = waves.length + coming.length;
    const resumed = waves.at(-1);
    if (resumed) await this.#runWave(resumed, total);
    for (const reach of coming) {
      const wave = { reach, startedAt: Date.now() };
      waves.push(wave);
      await this.#write();
      await this.#runWave(wave, total);
    }
  }

  async #runWave(wave: Wave, total: number): Promise<void> {
    const { waves, members } = this.#rollout;
    const ids = members.slice(waves.at(-2)?.reach ?? 0, wave.reach);
    const name = `wave ${waves.length} of ${total}, to ${wave.reach} of ${members.length}`;
    const stretchOf = (half: number): Coordinator['stretch'] => {
      const at = (step: number): number => PREPARING + ((1 - PREPARING) * step) / (2 * total);
      return { from: at(2 * waves.length - 2 + half), to: at(2 * waves.length - 1 + half) };
    };
    this.fleet.stretch = stretchOf(0);
    await this.#waitFor(`${name}: committing`, ids, ({ step }) => step !== 'prepared');
    wave.committedAt ??= Date.now();
    await this.#write();
    this.fleet.stretch = stretchOf(1);
    const soaking = this.#waitFor(`${name}: soaking`, ids, ({ step }) => step === 'passed' || step === 'unchanged');
    await Promise.all([soaking, this.#watchHealth(soaking)]);
    this.#check();
    wave.endedAt = Date.now();
  }

  /** Repeats the user's health check during the soak, and once more after it. */
  async #watchHealth(soaking: Promise<void>): Promise<void> {
    const { health } = this.orders;
    const over = soaking.then(() => true);
    over.catch(() => {});
    for (let isLast = false; health !== undefined && this.#own.length === 0 && !isLast;) {
      isLast = await Promise.race([over, sleep(HEALTH_INTERVAL_MS, false)]);
      const fault = await checkHealth(health);
      if (fault) this.#own.push(fault);
    }
  }

  #ending(outcome: RolloutEnding['outcome'], findings = [...this.#own, ...this.#members.findings]): RolloutEnding {
    const dryRun = this.orders.dryRun && { dryRun: true as const };
    return { ...this.#facts, ...dryRun, ...this.#members.summary, outcome, findings, package: this.orders.package };
  }

  async #stop(isAsPlanned: boolean): Promise<RolloutEnding> {
    const { findings, outcome } = this.#ending(isAsPlanned ? this.#members.outcomeIfDone : 'refused');
    if (!isAsPlanned) this.#facts.haltedAt = Date.now();
    const left = await this.fleet.withdraw({ ...this.#rollout.mandate, act: 'halt' }, { rollout: undefined });
    return this.#ending(outcome, [...findings, ...left]);
  }

  /** Adds the update package to the order's `chain`, which makes members that joined meanwhile catch up. */
  async #link(chain: SignedOrder[]): Promise<Finding[]> {
    const { fleet, orders } = this;
    const kept = [...chain, this.#rollout.mandate].slice(-MAX_CHAIN);
    fleet.stretch = { from: 1, to: 1 };
    const { chain: earlier, withdrawn } = fleet.lock.order;
    const halted = withdrawn.filter(({ sequence }) => sequence > (earlier.at(-1)?.sequence ?? 0));
    const spent = [...earlier, ...halted].filter((each) => !kept.some((link) => link.package === each.package));
    await fleet.settle('finishing', { rollout: undefined, chain: kept });
    await discard(fleet.broker, [...new Set(spent.map((each) => each.package))]).catch(() => {});
    return this.#behind(orders.package);
  }

  #behind(id: string): Finding[] {
    const behind = this.fleet.roster.present.filter((member) => member.package !== id);
    return gathered(
      behind.map((member) => {
        const reason = member.trouble[0] ? `: ${member.trouble[0].message}` : '';
        return [member, [fleetFinding('member-behind', `it does not run the package${reason}`, 'warning')]];
      }),
    );
  }

  async #finish(): Promise<RolloutEnding> {
    const ending = this.#ending(this.#members.outcomeIfDone);
    return { ...ending, findings: [...ending.findings, ...(await this.#link(this.fleet.lock.order.chain))] };
  }

  /**
   * Handles a rollout of the update package that the fleet has already. Members that are behind try again, with this
   * command's options.
   */
  async #repeat(): Promise<RolloutEnding> {
    const { lock } = this.fleet;
    const { package: id, dryRun } = this.orders;
    const wasBehind = this.#behind(id).length > 0;
    const findings = dryRun ? this.#behind(id) : await this.#link(lock.order.chain.slice(0, -1));
    if (findings.length === 0) return this.#ending(wasBehind ? 'applied' : 'unchanged', []);
    return this.#ending(
      'refused',
      findings.map((each) => ({ ...each, severity: 'error' })),
    );
  }
}

export function rollOut(orders: RolloutOptions): Promise<FleetReport> {
  return Coordinator.command(orders, (fleet) => new RolloutRun(fleet, orders).toTheEnd());
}
