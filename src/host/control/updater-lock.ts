// Queues the commands that want to update one thread.
import { ChannelError } from '../../ipc/channel.js';
import { LIMITS } from '../../model/messages.js';
import { type Client, reply } from './control.js';

interface LockWaiter {
  client: Client;
  admit(): void;
}

/** Lets one client at a time plan and commit, in order of arrival. */
export class UpdateLock {
  /** The first client in the queue holds the lock. */
  #queue: LockWaiter[] = [];

  async hold(client: Client, work: () => Promise<void>): Promise<void> {
    if (this.#queue.length >= LIMITS.connections) {
      return reply(client, { type: 'dismissed', reason: 'too many updates are waiting' });
    }
    try {
      await new Promise<void>((admit, reject) => {
        // Once admitted, a client keeps the lock until its work ends: a commit may be under way when it is killed.
        client.socket.once('close', () => reject(new ChannelError('closed')));
        this.#queue.push({ client, admit });
        this.#tell(this.#queue.length - 1);
      });
      await work();
    } finally {
      this.#leave(client);
    }
  }

  #leave(client: Client): void {
    const index = this.#queue.findIndex((place) => place.client === client);
    this.#queue.splice(index, 1);
    for (let ahead = index; ahead < this.#queue.length; ahead += 1) this.#tell(ahead);
  }

  #tell(ahead: number): void {
    const { client, admit } = this.#queue[ahead];
    if (ahead === 0) admit();
    else reply(client, { type: 'progress', progress: { phase: 'queued', ahead } });
  }
}
