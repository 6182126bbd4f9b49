// The sole right to write a fleet's order. Each write is a compare-and-swap, so of two commands only one can go on.
import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError } from '../../client/failure.js';
import type { Finding } from '../../model/findings/finding.js';
import { newId } from '../agent/member-state.js';
import { type Broker, patiently, RETRY_MS } from '../broker/broker.js';
import { FORMAT, Order, ORDER_KEY, readAs } from '../broker/records.js';
import { fleetFinding } from '../findings.js';
import { OUTAGE_MS } from './roster.js';

/** An error that stops the command with a finding, and leaves the fleet's order as it is. */
export class RolloutRefusal extends Error {
  constructor(readonly finding: Finding) {
    super(finding.message);
  }
}

const busy = (message: string): RolloutRefusal => new RolloutRefusal(fleetFinding('rollout-running', message));

export async function readOrder({ stores, connection }: Broker): Promise<{ order?: Order; revision: number }> {
  const entry = await patiently(
    () => stores.orders.get(ORDER_KEY),
    () => connection.isClosed(),
  );
  if (entry?.operation !== 'PUT') return { revision: entry?.revision ?? 0 };
  const order = readAs(Order, entry.string());
  if (order) return { order, revision: entry.revision };
  throw new CommandError('other-release', "the fleet's order cannot be read", 'use the release of moult that wrote it');
}

export class OrderLock {
  /** Set once another command has written the order, and so holds the lock. */
  takenOver: RolloutRefusal | undefined;
  readonly #id = newId();
  /** The broker's order, as JSON, when this lock was taken. */
  #stored: string | undefined;
  #writing: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly broker: Broker,
    public order: Order,
  ) {}

  /**
   * Takes the lock, unless the command that last wrote the order still answers. If that command is not dead but only
   * slow, its next write fails.
   */
  static async take(broker: Broker): Promise<OrderLock> {
    const { order } = await readOrder(broker);
    if (order && (await broker.ask(order.owner))) throw busy('another command is moving this fleet');
    const lock = new OrderLock(broker, order ?? { format: FORMAT, sequence: 0, owner: '', chain: [], withdrawn: [] });
    lock.#stored = order && JSON.stringify(order);
    broker.answer(lock.#id, () => undefined);
    return lock;
  }

  /** The sequence number follows the clock, so that it keeps growing even if the broker has lost its store. */
  get nextSequence(): number {
    return Math.max(this.order.sequence + 1, Date.now());
  }

  write(change: Partial<Order>): Promise<void> {
    const isFirst = this.order.owner !== this.#id;
    this.order = { ...this.order, ...change, owner: this.#id, sequence: this.nextSequence };
    // Keeps checking the stored order, since the broker may lose it, or another command may take over.
    if (isFirst) void this.broker.followOrder(() => this.#assert());
    return this.#assert();
  }

  #assert(): Promise<void> {
    const writing = this.#writing.then(() => this.#persist());
    this.#writing = writing.catch(() => {});
    return writing;
  }

  /** A write that failed may still have arrived, so each attempt begins by reading the order. */
  async #persist(): Promise<void> {
    for (const end = performance.now() + OUTAGE_MS; ; await sleep(RETRY_MS / 5)) {
      try {
        return await this.#store();
      } catch (error) {
        const isFinal =
          error instanceof RolloutRefusal || error instanceof CommandError || this.broker.connection.isClosed();
        if (isFinal || performance.now() > end) throw error;
      }
    }
  }

  async #store(): Promise<void> {
    if (this.takenOver) throw this.takenOver;
    const { order, revision } = await readOrder(this.broker);
    const isOurs = !order || order.owner === this.#id || JSON.stringify(order) === this.#stored;
    if (!isOurs) throw (this.takenOver = busy('another command has taken this fleet over'));
    if (order?.owner === this.#id && order.sequence === this.order.sequence) return;
    await this.broker.stores.orders.put(ORDER_KEY, JSON.stringify(this.order), { previousSeq: revision });
    this.broker.tell('order');
  }
}
