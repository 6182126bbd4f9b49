// Connects an agent to the broker (the NATS server): it receives the fleet's orders, and sends the member's heartbeats.
import { setTimeout as sleep } from 'node:timers/promises';
import type { FleetAddress } from '../../model/fleet.js';
import { fingerprintOf } from '../../package/keys.js';
import { Broker, RETRY_MS } from '../broker/broker.js';
import { download } from '../broker/package-store.js';
import { BEAT_MS, FORMAT, Order, ORDER_KEY, type Presence, readAs } from '../broker/records.js';
import { Agent } from './agent.js';
import type { ManagedProgram } from './managed-program.js';
import type { MemberState } from './member-state.js';
import { type Rules, OrderExecutor } from './order-executor.js';
import { packReport } from './prepare-report.js';

const MAX_RETRY_MS = 2000;
const MAX_FAILURES = 3;

export interface MemberIdentity extends Pick<Presence, 'host' | 'name' | 'dir'>, Omit<Rules, 'fleet'> {
  address: FleetAddress;
  log(text: string): void;
}

export class Membership {
  readonly #agent: Agent;
  #broker: Broker | undefined;
  #alarm = new AbortController();
  #told = '';
  #storedAt = -Infinity;
  #hasLeft = false;
  #lastSaid = '';

  constructor(
    program: ManagedProgram,
    private readonly memberState: MemberState,
    private readonly who: MemberIdentity,
  ) {
    const executor = new OrderExecutor(program, memberState, { ...who, fleet: who.address.name }, (id) =>
      this.#download(id),
    );
    this.#agent = new Agent(program, memberState, executor, (text) => this.#say(text));
  }

  /** The agent starts work without waiting for the broker, since it may have a failed trial to roll back. */
  start(): void {
    void this.#work();
    void this.#connect();
    void this.#beat();
  }

  /** Orders come only through the broker, so `#broker` is set before any update package is wanted. */
  async #download(id: string): Promise<Uint8Array> {
    if (!this.#broker) throw new Error('the broker is out of reach');
    return download(this.#broker, id);
  }

  #say(text: string): void {
    if (text !== this.#lastSaid && !this.#hasLeft) this.who.log((this.#lastSaid = text));
  }

  async #work(): Promise<void> {
    for (let failures = 0; !this.#hasLeft;) {
      const { signal } = (this.#alarm = new AbortController());
      let dueMs = MAX_RETRY_MS;
      try {
        dueMs = await this.#agent.step(() => this.#announce());
        failures = 0;
      } catch (thrown) {
        const error = thrown as Error;
        this.#say(`it will try again after an error: ${error.message}`);
        if (this.#broker?.isUp && ++failures >= MAX_FAILURES) this.#agent.giveUp(error);
      }
      await sleep(dueMs, undefined, { signal }).catch(() => {});
    }
  }

  async #connect(): Promise<void> {
    for (let waitMs = RETRY_MS; !this.#hasLeft; waitMs = Math.min(waitMs * 2, MAX_RETRY_MS)) {
      try {
        await this.#serve((this.#broker = await Broker.open(this.who.address)));
      } catch (error) {
        this.#say(`${(error as Error).message}; the program goes on, and joins when it can`);
      }
      await sleep(waitMs);
    }
  }

  async #serve(broker: Broker): Promise<void> {
    const joined = (): void => {
      this.#say(`joined as ${this.memberState.id}`);
      this.#announce(true);
    };
    broker.on('up', joined).on('down', () => this.#say('the broker is out of reach; the program goes on'));
    broker.answer(this.memberState.id, (question) =>
      question ? packReport(this.#agent.prepared, question, broker.connection.info!.max_payload) : undefined,
    );
    joined();
    broker.hear('roll-call', () => this.#announce(true));
    await broker.followOrder(async () => {
      const entry = await broker.stores.orders.get(ORDER_KEY);
      if (entry?.operation !== 'PUT') return;
      const order = readAs(Order, entry.string());
      if (!order) return this.#say("it cannot read the fleet's order, which may be from a newer release of moult");
      if (order.sequence === this.#agent.order?.sequence) return;
      this.#agent.order = order;
      this.#alarm.abort();
    });
  }

  async #beat(): Promise<void> {
    for (; !this.#hasLeft; await sleep(BEAT_MS)) this.#announce(true);
  }

  #presence(): Presence | undefined {
    const { host, name, dir, keys } = this.who;
    const { status } = this.#agent;
    return (
      status && { format: FORMAT, id: this.memberState.id, host, name, dir, keys: keys.map(fingerprintOf), ...status }
    );
  }

  /** Sends the member's status. A message that is lost needs no retry, since the next heartbeat repeats it. */
  #announce(isAsked = false): void {
    const text = JSON.stringify(this.#presence());
    if (!text || !this.#broker?.isUp || this.#hasLeft) return;
    if (isAsked || text !== this.#told) this.#broker.tell('presence', (this.#told = text));
    if (performance.now() - this.#storedAt < BEAT_MS) return;
    this.#storedAt = performance.now();
    this.#broker.stores.members.put(this.memberState.id, text).catch(() => {});
  }

  async leave(): Promise<void> {
    const last = this.#presence();
    this.#hasLeft = true;
    this.#alarm.abort();
    if (last) this.#broker?.tell('presence', JSON.stringify({ ...last, state: 'ended' }));
    await this.#broker?.connection.flush().catch(() => {});
    await this.#broker?.close();
  }
}
