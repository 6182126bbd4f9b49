// Joins an agent to the broker: orders come in, and its presence goes out.
import { setTimeout as sleep } from 'node:timers/promises';
import type { FleetAddress } from '../model/fleet.js';
import { fingerprintOf } from '../package/keys.js';
import { Agent } from './agent.js';
import { Broker, RETRY_MS } from './broker.js';
import type { Charge } from './charge.js';
import { download } from './depot.js';
import { packDossier } from './dossier.js';
import { BEAT_MS, FORMAT, Order, type Presence, readAs } from './records.js';
import type { Slot } from './slot.js';
import { type Rules, Steward } from './steward.js';

const MAX_RETRY_MS = 2000;
const MAX_FAILURES = 3;

export interface Particulars extends Pick<Presence, 'host' | 'name' | 'dir'>, Omit<Rules, 'fleet'> {
  address: FleetAddress;
  log(text: string): void;
}

export class Membership {
  readonly #agent: Agent;
  #broker: Broker | undefined;
  #alarm = new AbortController();
  #sending: Promise<unknown> = Promise.resolve();
  #sent = { text: '', at: -Infinity, revision: 0 };
  #hasLeft = false;
  #lastSaid = '';

  constructor(
    charge: Charge,
    private readonly slot: Slot,
    private readonly who: Particulars,
  ) {
    const steward = new Steward(charge, slot, { ...who, fleet: who.address.name }, (id) => download(this.#broker!, id));
    this.#agent = new Agent(charge, slot, steward, (text) => this.#say(text));
  }

  /** The agent works without the broker too: it may have a failed trial to take back. */
  start(): void {
    void this.#work();
    void this.#connect();
    void this.#beat();
  }

  #say(text: string): void {
    if (text !== this.#lastSaid && !this.#hasLeft) this.who.log((this.#lastSaid = text));
  }

  async #work(): Promise<void> {
    for (let failures = 0; !this.#hasLeft;) {
      const { signal } = (this.#alarm = new AbortController());
      let dueMs = MAX_RETRY_MS;
      try {
        [dueMs, failures] = [await this.#agent.step(() => this.#announce()), 0];
      } catch (error) {
        this.#say(`it will try again after an error: ${(error as Error).message}`);
        if (this.#broker?.isUp && ++failures >= MAX_FAILURES) this.#agent.giveUp(error as Error);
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
      this.#say(`joined as ${this.slot.id}`);
      this.#announce(true);
    };
    broker.on('up', joined).on('down', () => this.#say('the broker is out of reach; the program goes on'));
    broker.answer(this.slot.id, (question) =>
      question ? packDossier(this.#agent.prepared, question, broker.connection.info!.max_payload) : undefined,
    );
    joined();
    await broker.follow(broker.stores.orders, (entry) => {
      if (entry.operation !== 'PUT') return;
      const order = readAs(Order, entry.string());
      if (!order) return this.#say("it cannot read the fleet's order, which may be from a newer release of moult");
      this.#agent.order = order;
      this.#alarm.abort();
    });
  }

  async #beat(): Promise<void> {
    for (; !this.#hasLeft; await sleep(BEAT_MS)) this.#announce(true);
  }

  #presence(): Presence | undefined {
    const [{ host, name, dir, keys }, { standing }] = [this.who, this.#agent];
    return (
      standing && { format: FORMAT, id: this.slot.id, host, name, dir, keys: keys.map(fingerprintOf), ...standing }
    );
  }

  /** One at a time, so that the last to arrive is the newest. What is lost goes again with the next beat. */
  #announce(isBeat = false): void {
    const asked = performance.now();
    const send = async (): Promise<void> => {
      const text = JSON.stringify(this.#presence());
      const isKnown = text === this.#sent.text && (!isBeat || this.#sent.at > asked);
      if (!text || isKnown || !this.#broker?.isUp || this.#hasLeft) return;
      const revision = await this.#broker.stores.members.put(this.slot.id, text, { timeout: BEAT_MS });
      this.#sent = { text, at: performance.now(), revision };
    };
    this.#sending = this.#sending.then(send).catch(() => {});
  }

  /** The program may have been restarted already. Its new agent's word must stand, so this one is conditional. */
  async leave(): Promise<void> {
    this.#hasLeft = true;
    this.#alarm.abort();
    await this.#sending;
    const last = JSON.stringify({ ...this.#presence(), state: 'ended' });
    if (this.#sent.revision > 0)
      await this.#broker?.stores.members.update(this.slot.id, last, this.#sent.revision).catch(() => {});
    await this.#broker?.close();
  }
}
