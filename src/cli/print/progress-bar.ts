// A progress bar on stderr. Where that is no terminal, it prints one line for each phase instead.
const WIDTH = 30;

/** `done` goes from 0 to 1. */
type ShowPhase = (phase: string, done: number) => void;

export async function withProgressBar<Result>(
  isShown: boolean,
  operation: (show: ShowPhase) => Promise<Result>,
): Promise<Result> {
  if (!isShown) return operation(() => {});
  const { stderr } = process;
  let last: string | undefined;
  const show: ShowPhase = (phase, done) => {
    const line = `[${'#'.repeat(Math.round(done * WIDTH)).padEnd(WIDTH)}] ${String(Math.round(done * 100)).padStart(3)}% ${phase}`;
    if (stderr.isTTY) stderr.write(`\r${line}\u001B[K`);
    else if (phase !== last) stderr.write(`${line}\n`);
    last = phase;
  };
  return operation(show).finally(() => {
    if (stderr.isTTY && last !== undefined) stderr.write('\n');
  });
}
