// The door that new work passes. While an update waits for calls in flight to end, it is closed for a short time.
import { AsyncResource } from 'node:async_hooks';

let held: (() => void)[] | undefined;

export const admission = {
  get isClosed(): boolean {
    return held !== undefined;
  },

  close(): void {
    held ??= [];
  },

  /** Held work starts in its order of arrival. One piece of it that throws does not keep back the rest. */
  open(): void {
    const waiting = held ?? [];
    held = undefined;
    for (const start of waiting) process.nextTick(start);
  },

  /** Call it only while the door is closed. */
  hold(start: () => void): void {
    held!.push(AsyncResource.bind(start));
  },

  opened(): Promise<void> {
    return new Promise((resolve) => (held ? held.push(resolve) : resolve()));
  },
};
