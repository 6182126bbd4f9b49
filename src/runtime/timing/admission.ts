// Holds back new work, such as requests, for a short time while an update waits for the calls in flight to end.
import { AsyncResource } from 'node:async_hooks';

let held: (() => void)[] | undefined;

export const admission = {
  get isClosed(): boolean {
    return held !== undefined;
  },

  close(): void {
    held ??= [];
  },

  /**
   * Held work starts in its order of arrival, each in a tick of its own, so that one which throws does not stop the
   * rest.
   */
  open(): void {
    const waiting = held ?? [];
    held = undefined;
    for (const start of waiting) process.nextTick(start);
  },

  /** Call it only while admission is closed. */
  hold(start: () => void): void {
    held!.push(AsyncResource.bind(start));
  },

  opened(): Promise<void> {
    return new Promise((resolve) => (held ? held.push(resolve) : resolve()));
  },
};
