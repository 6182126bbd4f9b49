// Chooses the point in the event loop at which moult pauses the program.
//
// Time-outs become due during a long pause, while the input that would have renewed them waits on its socket. If they
// fired first, they would reset healthy connections. Node reads the clock once for each turn of its timers, so those that
// become due during a timer's callback wait for the next turn, and input is read before that.
import { clearTimeout, setTimeout } from 'node:timers';

const startOf = (timer: NodeJS.Timeout): unknown => Reflect.get(timer, '_idleStart');

/** Setting a timer brings libuv's clock up to date, from which Node then schedules the next turn. */
function renewClock(): void {
  clearTimeout(setTimeout(() => {}, 1));
}

/**
 * Like `setTimeout`, for an action that may block for long. Returns the function that cancels it.
 *
 * The ticks and microtasks of a turn's last timer run when the next turn is already scheduled, and libuv would begin that
 * at once if they took time. So a second timer comes right behind, which makes Node run them in between.
 */
export function schedulePause(action: () => void, ms: number, keepsAlive: boolean): () => void {
  const timer = setTimeout(action, ms);
  const follower = setTimeout(renewClock, ms).unref();
  while (startOf(timer) !== startOf(follower)) {
    timer.refresh();
    follower.refresh();
  }
  if (!keepsAlive) timer.unref();
  return () => {
    clearTimeout(timer);
    clearTimeout(follower);
  };
}

/** Await it right before work that may block for long. Whatever arrives meanwhile is then read before any timer fires. */
export function momentToPause(keepsAlive = true): Promise<void> {
  return new Promise((resolve) => schedulePause(resolve, 1, keepsAlive));
}
