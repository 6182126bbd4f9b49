// Chooses the point in the event loop at which moult pauses the program.
//
// Time-outs become due during a long pause, while the input that would have renewed them waits on its socket. If they
// fired first, they would reset healthy connections. Node reads the clock once for each turn of its timers, so those
// that become due during a timer's callback wait for the next turn, after input is read. So moult pauses in a timer.

const startOf = (timer: NodeJS.Timeout): unknown => Reflect.get(timer, '_idleStart');

/** Setting a timer brings libuv's clock up to date, from which Node then schedules the next turn. */
function renewClock(): void {
  clearTimeout(setTimeout(() => {}, 1));
}

/**
 * Like `setTimeout`, for an action that may block for long. Returns the function that cancels it. Node runs the ticks
 * and microtasks of a turn's last timer after it has scheduled the next turn, and if they take long, libuv begins that
 * turn at once. A second timer right behind the first makes Node run them earlier.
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

/** Await it right before work that may block for long. Input that arrives meanwhile is read before any timer fires. */
export function momentToPause(keepsAlive = true): Promise<void> {
  return new Promise((resolve) => schedulePause(resolve, 1, keepsAlive));
}
