// `moult trace`
import { count, duration, printable } from '../../base/text.js';
import { traceProgram, type TraceSettings, type WorkerCall } from '../../client/trace.js';
import type { CommandFlags } from '../options.js';
import { printLines } from '../print/print.js';
import { printNotice } from '../print/progress.js';

type TraceFlags = CommandFlags<TraceSettings> & { filter?: string; count?: number };

function lineOf({ time, name, args, result, error, ms, version, pid, thread }: WorkerCall): string {
  const who = thread === undefined ? pid : `${pid}.${thread}`;
  const ending = error === undefined ? `= ${result}` : `threw ${error}`;
  return `${new Date(time).toISOString().slice(11, 23)} ${who} v${version} ${name}(${args.join(', ')}) ${ending} (${duration(ms)})`;
}

function printAttached(name: string, unmatched: string[]): void {
  const warnings = unmatched.map(
    (pattern) =>
      `warning: no loaded function matches \`${printable(pattern)}\`; give its path in the project, as in src/cart.ts#Cart.total`,
  );
  printLines([...warnings, `tracing ${printable(name)}; Ctrl-C detaches`], process.stderr);
}

export async function trace(calls: string[], flags: TraceFlags): Promise<void> {
  const controller = new AbortController();
  const detach = (): void => controller.abort();
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, detach);
  process.stdout.once('error', detach);
  let left = flags.count ?? Infinity;
  await traceProgram(calls, {
    ...flags,
    signal: controller.signal,
    onProgress: printNotice,
    onAttached: printAttached,
    onDropped: (dropped) => printLines([`${count(dropped, 'call')} left out, to spare the program`], process.stderr),
    onCall(call) {
      const line = lineOf(call);
      if (!line.includes(flags.filter ?? '')) return;
      printLines([flags.json ? JSON.stringify(call) : printable(line)]);
      left -= 1;
      if (left === 0) detach();
    },
  }).catch((error: unknown) => {
    // The handlers are removed, because another build's command may take over in this process and set its own.
    for (const signal of ['SIGINT', 'SIGTERM']) process.off(signal, detach);
    throw error;
  });
}
