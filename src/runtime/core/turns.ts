/** Waits for the event loop's next turn. The function in `timers/promises` needs the program's array iterator. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}
