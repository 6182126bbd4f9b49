// What a command does on Ctrl-C.

/** The first Ctrl-C aborts the signal, so the operation can still report. A second one ends the command, as usual. */
export async function cancellable<Result>(operation: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  process.once('SIGINT', abort);
  try {
    return await operation(controller.signal);
  } finally {
    process.off('SIGINT', abort);
  }
}

/** For an operation that cleans up in a listener for `exit`. A signal's default action would skip that. */
export function exitOnInterrupt(): void {
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1));
}
