// Who is in a fleet, by their heartbeats.
import { setTimeout as sleep } from 'node:timers/promises';
import type { KvEntry } from '@nats-io/kv';
import type { MemberStatus } from '../model/fleet.js';
import type { Broker } from './broker.js';
import { BEAT_MS, type Order, Presence, readAs, SILENCE_MS } from './records.js';

/** How long a command waits for a broker that has gone. */
export const OUTAGE_MS = 60_000;
const POLL_MS = 20;

export class Roster {
  /** The members whose programs have ended since the roll was called, even if they are back. */
  readonly ended = new Set<string>();
  onNews: (presence: Presence) => void = () => {};
  readonly #heard = new Map<string, { presence: Presence; at: number; revision: number }>();

  private constructor(private readonly broker: Broker) {}

  /** It stays up to date until the broker is closed. */
  static async open(broker: Broker): Promise<Roster> {
    const [roster, { values }] = [new Roster(broker), await broker.stores.members.status()];
    const keys = new Set<string>();
    let lastNewAt = performance.now();
    void broker.follow(broker.stores.members, (entry) => {
      if (keys.size < keys.add(entry.key).size) lastNewAt = performance.now();
      roster.#hear(entry);
    });
    // The server's count of pending entries need never reach 0 while heartbeats replace them. Some may also expire.
    await roster.until(() => keys.size >= values || performance.now() - lastNewAt > 1.5 * BEAT_MS);
    // A heartbeat outlives a member that was killed with its agent.
    await Promise.all([...roster.#heard].map(async ([id, heard]) => (await broker.ask(id)) ?? (heard.at = -Infinity)));
    roster.ended.clear();
    return roster;
  }

  /** A watch that starts again repeats what has been heard. */
  #hear(entry: KvEntry): void {
    const presence = entry.operation === 'PUT' ? readAs(Presence, entry.string()) : undefined;
    if (presence?.id !== entry.key || this.#heard.get(entry.key)?.revision === entry.revision) return;
    this.#heard.set(presence.id, { presence, at: performance.now(), revision: entry.revision });
    if (presence.state === 'ended') this.ended.add(presence.id);
    this.onNews(presence);
  }

  get(id: string): Presence | undefined {
    return this.#heard.get(id)?.presence;
  }

  /** By host and folder. */
  get all(): Presence[] {
    const keyOf = ({ host, dir, name, id }: Presence): string => [host, dir, name, id].join('\n');
    const members = [...this.#heard.values()].map(({ presence }) => presence);
    return members.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  }

  get present(): Presence[] {
    return this.all.filter(({ id }) => !this.isGone(id));
  }

  /** Silence does not count while the broker is down, nor until members have had the time to come back to it. */
  isGone(id: string): boolean {
    const { presence, at = 0 } = this.#heard.get(id) ?? {};
    if (presence?.state === 'ended' || at === -Infinity) return true;
    return this.broker.isUp && performance.now() - Math.max(at, this.broker.changedAt) > SILENCE_MS;
  }

  /** `isOver` may throw. So does this, if the broker stays away. */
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
