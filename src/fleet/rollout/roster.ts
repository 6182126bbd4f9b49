// Tracks the members of a fleet by their heartbeats.
import { setTimeout as sleep } from 'node:timers/promises';
import type { MemberStatus } from '../../model/fleet.js';
import { type Broker, patiently } from '../broker/broker.js';
import { type Order, Presence, readAs, SILENCE_MS } from '../broker/records.js';

/** How long a command waits for a broker that has gone. */
export const OUTAGE_MS = 60_000;
const POLL_MS = 20;
/** How long to wait for answers to a roll call, which finds the members that the broker has no record of. */
const ROLL_CALL_MS = 100;

export class Roster {
  /** The members whose programs have ended since the roster was opened, even if they are back. */
  readonly ended = new Set<string>();
  onNews: (presence: Presence) => void = () => {};
  readonly #heard = new Map<string, { presence: Presence; at: number }>();

  private constructor(private readonly broker: Broker) {}

  /** Asks all members to report. The roster then stays up to date until the broker's connection is closed. */
  static async open(broker: Broker): Promise<Roster> {
    const roster = new Roster(broker);
    broker.hear('presence', (text) => roster.#hear(readAs(Presence, text), performance.now()));
    broker.tell('roll-call');
    const [ids] = await Promise.all([patiently(() => broker.memberIds()), sleep(ROLL_CALL_MS)]);
    await Promise.all(ids.map((id) => roster.#inquire(id)));
    roster.ended.clear();
    return roster;
  }

  /**
   * Asks a member that has not reported whether it is there, since the broker still lists members that ended recently.
   */
  async #inquire(id: string): Promise<void> {
    if (this.#heard.has(id) || !/^\w+$/.test(id)) return;
    const isThere = (await this.broker.ask(id)) !== undefined;
    const entry = this.#heard.has(id) ? undefined : await patiently(() => this.broker.stores.members.get(id));
    if (entry && !this.#heard.has(id))
      this.#hear(readAs(Presence, entry.string()), isThere ? performance.now() : -Infinity);
  }

  #hear(presence: Presence | undefined, at: number): void {
    if (!presence) return;
    this.#heard.set(presence.id, { presence, at });
    if (presence.state === 'ended') this.ended.add(presence.id);
    this.onNews(presence);
  }

  get(id: string): Presence | undefined {
    return this.#heard.get(id)?.presence;
  }

  /** Whether the member has done all that it can about the order with that sequence number. */
  hasSettled(id: string, sequence: number): boolean {
    return (this.get(id)?.settled ?? 0) >= sequence;
  }

  /** Sorted by host and folder. */
  get all(): Presence[] {
    const keyOf = ({ host, dir, name, id }: Presence): string => [host, dir, name, id].join('\n');
    const members = [...this.#heard.values()].map(({ presence }) => presence);
    return members.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  }

  get present(): Presence[] {
    return this.all.filter(({ id }) => !this.isGone(id));
  }

  /**
   * Whether the member has ended, or has been silent for too long. Silence counts only from when the broker last came
   * up.
   */
  isGone(id: string): boolean {
    const { presence, at = 0 } = this.#heard.get(id) ?? {};
    if (presence?.state === 'ended' || at === -Infinity) return true;
    return this.broker.isUp && performance.now() - Math.max(at, this.broker.changedAt) > SILENCE_MS;
  }

  /** Waits until `isOver` returns true. Rejects if it throws, or if the broker stays out of reach. */
  async until(isOver: () => boolean): Promise<void> {
    for (const { broker } = this; !broker.isUp || !isOver(); await sleep(POLL_MS)) {
      if (!broker.isUp && performance.now() - broker.changedAt > OUTAGE_MS)
        throw new Error(`it has been out of reach for ${OUTAGE_MS / 1000} s`);
    }
  }

  statusOf(presence: Presence, order: Order | undefined): MemberStatus {
    const { id, host, name, pid, dir, node, version, trouble } = presence;
    const state = this.isGone(id) ? 'lost' : stateOf(presence, order);
    return { id, host, name, pid, dir, node, version, package: presence.package, state, trouble: trouble[0]?.message };
  }
}

function stateOf({ state, package: id, trouble }: Presence, order: Order | undefined): MemberStatus['state'] {
  const head = order?.chain.at(-1)?.package;
  if (state === 'silent') return 'silent';
  if (id !== undefined && id === order?.rollout?.mandate.package) return 'on-trial';
  const isWithdrawn = id !== head && order?.withdrawn.some((each) => each.package === id);
  return trouble.length > 0 || isWithdrawn || (head !== undefined && id !== head) ? 'behind' : 'current';
}
