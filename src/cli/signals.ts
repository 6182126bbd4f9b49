// Turns the terminal's Ctrl-C into an AbortSignal.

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
