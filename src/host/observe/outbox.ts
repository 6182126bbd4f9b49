// Sends what a plugin has gathered to a command, in batches, and never lets that command hold the program up.
import { unseen } from '../../intercept/attach.js';
import { ownSockets } from '../../intercept/origin.js';
import type { Client } from '../control/control.js';

const BATCH_MS = 20;
const MAX_BACKLOG_BYTES = 32 << 20;

export class Outbox<Item> {
  #items: Item[] = [];
  #bytes = 0;

  constructor(private readonly client: Client) {
    ownSockets.add(client.socket);
  }

  /** Returns false, and drops the item, if the command has too much left to read. */
  add(item: Item, bytes: number): boolean {
    const isFull = this.#bytes + bytes + this.client.socket.writableLength > MAX_BACKLOG_BYTES;
    if (!isFull) this.#bytes += bytes;
    return !isFull && this.#items.push(item) > 0;
  }

  /** Sends batches until the command sends another message or disconnects. */
  async run(send: (items: Item[]) => void): Promise<void> {
    const flush = (): void => {
      const items = this.#items;
      this.#items = [];
      this.#bytes = 0;
      if (items.length > 0) unseen(() => send(items));
    };
    await new Promise<void>((resolve) => {
      const timer = setInterval(
        () => (flush(), this.client.isInterrupted && (clearInterval(timer), resolve())),
        BATCH_MS,
      ).unref();
    });
  }
}
