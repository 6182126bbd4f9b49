// `moult watch`. All that it prints goes to stderr, since stdout is the program's.
import { painter, printable } from '../../base/text.js';
import type { CommandLine } from '../../watch/child.js';
import { WatchSession, type WatchSettings } from '../../watch/watch.js';
import type { CommandFlags } from '../options.js';
import { findingLines } from '../print/finding.js';
import { printLines } from '../print/print.js';
import { progressPrinter } from '../print/progress.js';
import { reportLines } from '../print/report.js';

const print = (lines: string[]): void => printLines(lines, process.stderr);

/** Ends the program with the signal, and then this process too. */
async function quit(session: WatchSession, signal: NodeJS.Signals): Promise<void> {
  await session.stop(signal);
  process.removeAllListeners(signal).kill(process.pid, signal);
}

export async function watch(launch: CommandLine, flags: CommandFlags<WatchSettings>): Promise<void> {
  const paint = painter(process.stderr);
  let printProgress = progressPrinter();
  const session = new WatchSession(launch, {
    ...flags,
    onProgress: (progress) => printProgress(progress),
    onMessage: (text) => print([`${paint('bold', 'moult')}: ${printable(text)}`]),
    onTypeError: (finding) => print([...findingLines(finding, flags, paint), '']),
    onReport(report, subject) {
      // A new printer is made, so that the next update prints what it waits for even if that is the same as before.
      printProgress = progressPrinter();
      if (report.outcome !== 'unchanged') print(reportLines(report, { ...flags, kind: 'update', subject }, paint));
    },
  });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => void quit(session, signal));
  await session.run();
}
