const WIDTH = 30;

export interface ProgressBar {
  /** `done` is from 0 to 1. */
  show(phase: string, done: number): void;
  end(): void;
}

/** On stderr. Where that is no terminal, it prints one line for each phase. */
export function progressBar(isShown: boolean): ProgressBar {
  const { stderr } = process;
  let last: string | undefined;
  return {
    show(phase, done) {
      const line = `[${'#'.repeat(Math.round(done * WIDTH)).padEnd(WIDTH)}] ${String(Math.round(done * 100)).padStart(3)}% ${phase}`;
      if (isShown && stderr.isTTY) stderr.write(`\r${line}\u001B[K`);
      else if (isShown && phase !== last) stderr.write(`${line}\n`);
      last = phase;
    },
    end: () => void (isShown && stderr.isTTY && last !== undefined && stderr.write('\n')),
  };
}
