// A connection to NATS, with one fleet's stores. It outlasts restarts of the server.
import { EventEmitter } from 'node:events';
import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { type KV, type KvEntry, Kvm } from '@nats-io/kv';
import { type ObjectStore, Objm } from '@nats-io/obj';
import * as nats from '@nats-io/transport-node';
import { Failure } from '../client/failure.js';
import type { FleetAddress } from '../model/fleet.js';
import { SILENCE_MS } from './records.js';

export const RETRY_MS = 500;
const ANSWER_MS = 5000;

interface Stores {
  orders: KV;
  members: KV;
  packages: ObjectStore;
}

/** The client takes no other line ends, and no spaces. The file is read at each connection, so it can be renewed. */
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
    // Given an address and no name, the client would expect a certificate for `localhost`.
    ...(tls && { tls: { ...tls, ...(isIP(host) > 0 && { host }) } }),
    timeout: ANSWER_MS,
    pingInterval: ANSWER_MS,
    maxReconnectAttempts: -1,
    reconnectTimeWait: RETRY_MS,
    ignoreAuthErrorAbort: true,
  };
}

/** Whoever comes first makes them. */
async function storesOf(connection: nats.NatsConnection, { name, replicas }: FleetAddress): Promise<Stores> {
  const [kv, objects] = [new Kvm(connection), new Objm(connection)];
  // A direct read may come from a replica that lags.
  const common = { replicas, history: 1, allow_direct: false };
  return {
    orders: await kv.create(`moult-order-${name}`, common),
    members: await kv.create(`moult-members-${name}`, { ...common, ttl: SILENCE_MS }),
    packages: await objects.create(`moult-packages-${name}`, { replicas }),
  };
}

export function brokerFailure({ servers }: FleetAddress, error: unknown, hint?: string): Failure {
  const { message, code } = error as NodeJS.ErrnoException;
  return new Failure(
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
      connection = await nats.connect(optionsOf(address));
      return new Broker(address, connection, await storesOf(connection, address));
    } catch (error) {
      await connection?.close();
      throw brokerFailure(address, error);
    }
  }

  async #track(): Promise<void> {
    for await (const { type } of this.connection.status()) {
      if (type === 'disconnect') this.#become(false);
      if (type === 'reconnect') void this.#recover();
    }
  }

  /** The server may have lost its stores, or JetStream may still be starting. */
  async #recover(): Promise<void> {
    while (!this.isUp && !this.connection.isClosed()) {
      await storesOf(this.connection, this.address).then(
        () => this.#become(true),
        () => sleep(RETRY_MS),
      );
    }
  }

  #become(isUp: boolean): void {
    if (isUp === this.isUp) return;
    [this.isUp, this.changedAt] = [isUp, performance.now()];
    this.emit(isUp ? 'up' : 'down');
  }

  /** Hears the latest value of each key, and then each new one, until the connection is closed. */
  async follow(store: KV, hear: (entry: KvEntry) => void): Promise<void> {
    while (!this.connection.isClosed()) {
      const watch = this.isUp ? await store.watch().catch(() => undefined) : undefined;
      const stop = (): void => watch?.stop();
      this.once('down', stop);
      try {
        for await (const entry of watch ?? []) hear(entry);
      } catch {
        // It starts again from the latest values.
      }
      this.off('down', stop);
      await sleep(RETRY_MS / 5, undefined, { ref: false });
    }
  }

  /** Answers the questions that are put to the member or command `id`. */
  answer(id: string, reply: (question: string) => Uint8Array | undefined): void {
    this.connection.subscribe(this.#subject(id), {
      callback: (error, message) => void (error ?? message.respond(reply(message.string()))),
    });
  }

  /** Resolves to nothing if nobody answers. The server says so at once where it knows. */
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
