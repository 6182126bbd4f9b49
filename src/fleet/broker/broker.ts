// A connection to the broker, a NATS server that holds a fleet's order, heartbeats and update packages. It outlasts
// restarts of the server.
import { EventEmitter } from 'node:events';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { jetstreamManager } from '@nats-io/jetstream';
import { type KV, Kvm } from '@nats-io/kv';
import { type ObjectStore, Objm } from '@nats-io/obj';
import * as nats from '@nats-io/transport-node';
import { CommandError } from '../../client/failure.js';
import type { FleetAddress } from '../../model/fleet.js';
import { SILENCE_MS } from './records.js';

export const RETRY_MS = 500;
const ANSWER_MS = 5000;
/** How often the fleet's order is read anyway, in case the message that announces a new one is lost. */
const POLL_MS = 5000;
const TRIES = 4;

/**
 * `order` says that the order has changed. `roll-call` asks every member to report, and `presence` is such a report.
 */
type BrokerTopic = 'order' | 'roll-call' | 'presence';

/**
 * Retries `ask`. A NATS cluster does not answer while it elects a leader, or if it has sent the request to a dead
 * server.
 */
export async function patiently<T>(ask: () => Promise<T>, isFinal = (_error: unknown): boolean => false): Promise<T> {
  for (let tries = 1; ; tries++, await sleep(RETRY_MS)) {
    try {
      return await ask();
    } catch (error) {
      if (tries === TRIES || isFinal(error)) throw error;
    }
  }
}

interface Stores {
  orders: KV;
  members: KV;
  packages: ObjectStore;
}

/**
 * Reads a credentials file, and trims its lines, since the NATS client accepts only `\n` line ends with no spaces
 * around them. The file is read at each connection, so it can be renewed.
 */
const tidied = (path: string): string =>
  readFileSync(path, 'utf8')
    .trim()
    .replace(/\s*[\r\n]\s*/g, '\n');

function loginOf({ user, pass, creds, nkey }: FleetAddress): nats.ConnectionOptions {
  if (creds) return { authenticator: nats.credsAuthenticator(() => Buffer.from(`${tidied(creds)}\n`)) };
  if (nkey) return { authenticator: nats.nkeyAuthenticator(() => Buffer.from(tidied(nkey))) };
  return pass === undefined ? { token: user } : { user, pass };
}

function optionsOf(address: FleetAddress): nats.ConnectionOptions {
  const { servers, tls, name } = address;
  const host = servers[0].replace(/^\[|\]?:\d+$/g, '');
  return {
    ...loginOf(address),
    servers,
    name: `moult ${name}`,
    // Given an IP address, the client would expect a certificate for `localhost`, so `host` is set explicitly.
    ...(tls && { tls: { ...tls, ...(isIP(host) > 0 && { host }) } }),
    timeout: ANSWER_MS,
    pingInterval: ANSWER_MS,
    maxReconnectAttempts: -1,
    reconnectTimeWait: RETRY_MS,
    ignoreAuthErrorAbort: true,
  };
}

/** Opens the fleet's stores, and creates those that do not exist yet. */
async function storesOf(connection: nats.NatsConnection, { name, replicas }: FleetAddress): Promise<Stores> {
  const kv = new Kvm(connection);
  const objects = new Objm(connection);
  // Direct reads are turned off, because they may come from a replica that lags.
  const common = { replicas, history: 1, allow_direct: false };
  return {
    orders: await kv.create(`moult-order-${name}`, common),
    members: await kv.create(`moult-members-${name}`, { ...common, ttl: SILENCE_MS }),
    packages: await objects.create(`moult-packages-${name}`, { replicas }),
  };
}

export function brokerFailure({ servers }: FleetAddress, error: unknown, hint?: string): CommandError {
  const { message, code } = error as NodeJS.ErrnoException;
  return new CommandError(
    'no-broker',
    `cannot use the broker at ${servers.join(', ')}: ${message || code}`,
    hint ?? "check that `nats-server --jetstream` runs there, and the credentials and certificates in the fleet's URL",
  );
}

export class Broker extends EventEmitter<{ up: []; down: [] }> {
  /** When the connection was last made or lost, by `performance.now()`. */
  changedAt = performance.now();
  isUp = true;

  private constructor(
    readonly address: FleetAddress,
    readonly connection: nats.NatsConnection,
    readonly stores: Stores,
  ) {
    super();
    void this.#track();
  }

  static async open(address: FleetAddress): Promise<Broker> {
    let connection: nats.NatsConnection | undefined;
    try {
      const opened = await nats.connect(optionsOf(address));
      connection = opened;
      return new Broker(address, opened, await patiently(() => storesOf(opened, address)));
    } catch (error) {
      await connection?.close();
      throw brokerFailure(address, error);
    }
  }

  async #track(): Promise<void> {
    for await (const { type } of this.connection.status()) {
      if (type !== 'disconnect' && type !== 'reconnect') continue;
      this.isUp = type === 'reconnect';
      this.changedAt = performance.now();
      if (this.isUp) void this.#recover(this.changedAt);
      else this.emit('down');
    }
  }

  /**
   * After a reconnect, emits `up` once the stores can be opened. The server may have lost them, or JetStream may have
   * no leader yet. Plain messages get through meanwhile.
   */
  async #recover(since: number): Promise<void> {
    for (; this.changedAt === since && !this.connection.isClosed(); await sleep(RETRY_MS)) {
      if (await storesOf(this.connection, this.address).catch(() => undefined)) return void this.emit('up');
    }
  }

  /**
   * Publishes a message to the fleet. Changes are announced by plain messages, and the stores are read on demand. A
   * JetStream watch would need a consumer, which a cluster may put on a server that has just died.
   */
  tell(topic: BrokerTopic, text = ''): void {
    if (this.isUp && !this.connection.isClosed()) this.connection.publish(this.#subject(topic), text);
  }

  hear(topic: BrokerTopic, listener: (text: string) => void): void {
    this.connection.subscribe(this.#subject(topic), {
      callback: (error, message) => void (error ?? listener(message.string())),
    });
  }

  /** Calls `look` now, whenever the order may have changed, and again soon if `look` rejects. */
  async followOrder(look: () => Promise<void>): Promise<void> {
    let alarm = new AbortController();
    const wake = (): void => alarm.abort();
    this.on('up', wake).hear('order', wake);
    void this.connection.closed().then(wake);
    while (!this.connection.isClosed()) {
      const { signal } = (alarm = new AbortController());
      const hasFailed =
        this.isUp &&
        (await look().then(
          () => false,
          () => true,
        ));
      await sleep(hasFailed ? RETRY_MS : POLL_MS, undefined, { signal }).catch(() => {});
    }
  }

  async memberIds(): Promise<string[]> {
    const { streams } = await jetstreamManager(this.connection, { checkAPI: false });
    const { state } = await streams.info(`KV_moult-members-${this.address.name}`, { subjects_filter: '>' });
    return Object.keys(state.subjects ?? {}).map((subject) => subject.slice(subject.lastIndexOf('.') + 1));
  }

  /** Answers the questions that are put to the member or command `id`. */
  answer(id: string, reply: (question: string) => Uint8Array | undefined): void {
    this.connection.subscribe(this.#subject(id), {
      callback: (error, message) => void (error ?? message.respond(reply(message.string()))),
    });
  }

  /**
   * Asks the member or command `id`. Resolves to undefined if nobody answers, and at once if the server knows of no
   * subscriber.
   */
  async ask(id: string, question = ''): Promise<Uint8Array | undefined> {
    const answer = this.connection.request(this.#subject(id), question, { timeout: ANSWER_MS });
    return (await answer.catch(() => undefined))?.data;
  }

  #subject(id: string): string {
    return `moult.${this.address.name}.${id}`;
  }

  close(): Promise<void> {
    return this.connection.close();
  }
}
