// What `moult rollout` and `moult rollback --fleet` share: the list of members, the lock on the order, withdrawing an
// update package, and the report.
import type { KeyObject } from 'node:crypto';
import { CommandError } from '../../client/failure.js';
import type { Finding } from '../../model/findings/finding.js';
import type { FleetAddress, FleetReport, MemberReport } from '../../model/fleet.js';
import type { Outcome } from '../../model/report.js';
import { Broker, brokerFailure } from '../broker/broker.js';
import { withSignature } from '../broker/order-signature.js';
import { type SignedOrder, MAX_CHAIN, type Order, type Presence } from '../broker/records.js';
import { fleetFinding, gathered } from '../findings.js';
import { OrderLock, RolloutRefusal } from './order-lock.js';
import { Roster } from './roster.js';

/** The options that every command which changes a fleet takes. */
export interface CoordinatorOptions {
  address: FleetAddress;
  key?: KeyObject;
  /** `done` is from 0 to 1. */
  onProgress(phase: string, done: number): void;
}

/** The part of the report that a command's own work decides. */
export type RolloutEnding = Partial<Omit<FleetReport, 'members'>> & {
  outcome: Outcome;
  findings: Finding[];
  members?: Pick<MemberReport, 'id' | 'wave' | 'pauseMs'>[];
};

export class Coordinator {
  /** The range of the progress bar, from 0 to 1, that the next `waitFor` fills. */
  stretch = { from: 0, to: 1 };
  readonly #startedAt = Date.now();
  /** Unset if another command holds the lock. Then the coordinator only makes the report. */
  #lock: OrderLock | undefined;
  readonly #moves = new Map<string, Pick<MemberReport, 'package' | 'updatedAt' | 'rolledBackAt'>>();
  #isGoingBack = false;

  private constructor(
    readonly broker: Broker,
    readonly roster: Roster,
    private readonly orders: CoordinatorOptions,
  ) {
    for (const { id, package: at } of roster.all) this.#moves.set(id, { package: at });
    roster.onNews = (presence) => this.#noteMove(presence);
  }

  /** Throws if the lock was not taken. That cannot happen in a command's `work`, which runs only with the lock. */
  get lock(): OrderLock {
    if (!this.#lock) throw new Error("the lock on the fleet's order has not been taken");
    return this.#lock;
  }

  static async command(
    orders: CoordinatorOptions,
    work: (coordinator: Coordinator) => Promise<RolloutEnding>,
  ): Promise<FleetReport> {
    const broker = await Broker.open(orders.address);
    try {
      const coordinator = new Coordinator(broker, await Roster.open(broker), orders);
      return coordinator.#report(await coordinator.#attempt(work));
    } catch (error) {
      if (error instanceof CommandError || error instanceof TypeError) throw error;
      throw brokerFailure(orders.address, error, 'the members go on serving; run the same command again to resume');
    } finally {
      await broker.close();
    }
  }

  async #attempt(work: (coordinator: Coordinator) => Promise<RolloutEnding>): Promise<RolloutEnding> {
    try {
      this.#lock = await OrderLock.take(this.broker);
      return await work(this);
    } catch (error) {
      if (error instanceof RolloutRefusal) return { outcome: 'refused', findings: [error.finding] };
      throw error;
    }
  }

  #noteMove({ id, package: at }: Presence): void {
    const known = this.#moves.get(id) ?? { package: at };
    const move = known.package === at ? {} : { [this.#isGoingBack ? 'rolledBackAt' : 'updatedAt']: Date.now() };
    // A member that fails after its commit rolls back without being told to, so `#isGoingBack` may still be false.
    const isOwnRollback = known.updatedAt !== undefined && known.package !== at && at !== this.#target;
    this.#moves.set(id, { ...known, ...(isOwnRollback ? { rolledBackAt: Date.now() } : move), package: at });
  }

  get #target(): string | undefined {
    const { rollout, chain } = this.#lock?.order ?? {};
    return (rollout?.mandate ?? chain?.at(-1))?.package;
  }

  sign(entry: SignedOrder): SignedOrder {
    return withSignature(this.orders.address.name, { ...entry, seal: undefined }, this.orders.key);
  }

  /** Waits until `isReady` is true for each of `ids`, and reports the progress meanwhile. */
  async waitFor(phase: string, ids: string[], isReady: (id: string) => boolean, check?: () => void): Promise<void> {
    await this.roster.until(() => {
      if (this.lock.takenOver) throw this.lock.takenOver;
      check?.();
      const ready = ids.filter(isReady).length;
      const { from, to } = this.stretch;
      this.orders.onProgress(phase, from + ((to - from) * ready) / Math.max(ids.length, 1));
      return ready === ids.length;
    });
  }

  /** Writes the order, and waits until each member has done what it can about it. */
  async settle(phase: string, change: Partial<Order>): Promise<void> {
    await this.lock.write(change);
    const { roster, lock } = this;
    const ids = roster.present.map(({ id }) => id);
    const hasSettled = (id: string): boolean => roster.isGone(id) || roster.hasSettled(id, lock.order.sequence);
    await this.waitFor(phase, ids, hasSettled);
  }

  /**
   * The members that still run the update package which this halt or recall withdraws. For a halt, members that had it
   * before the rollout do not count.
   */
  holdersOf({ act, package: id, sequence }: SignedOrder): Presence[] {
    const wasTried = ({ turn }: Presence): boolean => turn?.rollout === sequence && turn.step !== 'unchanged';
    return this.roster.all.filter((member) => member.package === id && (act === 'recall' || wasTried(member)));
  }

  /**
   * Publishes a halt or a recall, in place of any with the same sequence number. Resolves to findings about the members
   * that have not rolled back.
   */
  async withdraw(entry: SignedOrder, change: Partial<Order>): Promise<Finding[]> {
    this.#isGoingBack = true;
    this.stretch = { from: 0, to: 1 };
    const others = this.lock.order.withdrawn.filter(({ sequence }) => sequence !== entry.sequence);
    await this.settle('rolling back', { ...change, withdrawn: [...others, this.sign(entry)].slice(-MAX_CHAIN) });
    const left = this.holdersOf(entry);
    const away = fleetFinding('member-behind', 'it is out of reach, and goes back when it returns', 'warning');
    const stuck = fleetFinding('not-rolled-back', 'it still runs the package');
    return gathered(
      left.map((member) => [member, this.roster.isGone(member.id) ? [away] : [stuck, ...member.trouble]]),
    );
  }

  #report({ members: parts = [], ...ending }: RolloutEnding): FleetReport {
    const byId = new Map(parts.map((part) => [part.id, part]));
    const listed = this.roster.all.filter(({ id }) => byId.has(id) || !this.roster.isGone(id));
    const members = listed.map((member): MemberReport => {
      const status = this.roster.statusOf(member, this.#lock?.order);
      return { ...byId.get(member.id), ...this.#moves.get(member.id), ...status };
    });
    return {
      strategy: 'in-place',
      version: Math.max(0, ...members.map(({ version }) => version)),
      pauseMs: Math.max(0, ...members.map(({ pauseMs = 0 }) => pauseMs)),
      changes: [],
      waves: [],
      ...ending,
      fleet: this.orders.address.name,
      members,
      startedAt: this.#startedAt,
      endedAt: Date.now(),
    };
  }
}
