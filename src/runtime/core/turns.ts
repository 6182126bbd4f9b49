// Yields to the event loop.

/** `setImmediate` from `timers/promises` would use the array iterator, which the program may have replaced. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}
