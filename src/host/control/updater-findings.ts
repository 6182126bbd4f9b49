// The findings about workers and clusters that an update can end with.
import { count as quantity } from '../../base/text.js';
import type { Finding } from '../../model/findings/finding.js';
import type { ChildWorker } from '../../model/messages.js';

/** A warning if there are any workers that an update does not reach. */
export function unreachedWorkers(entry: string, workers: ChildWorker[]): Finding[] {
  const threads = workers.filter(({ kind }) => kind === 'thread').length;
  const others = [...counted(threads, 'worker thread'), ...counted(workers.length - threads, 'cluster worker')];
  if (others.length === 0) return [];
  const message = `${others.join(' and ')} cannot be reached, and will keep running the old code`;
  const hint =
    'such a worker blocks its event loop, has no moult in it, or started during the update; update again, or restart it';
  return [{ code: 'other-threads', severity: 'warning', file: entry, line: 1, message, hint }];
}

function counted(count: number, noun: string): string[] {
  return count === 0 ? [] : [quantity(count, noun)];
}

export function outOfStep(entry: string): Finding {
  const message = 'the workers of the program did not all get through the commit at the same time';
  const hint = 'all still run the old code; allow more time with `--max-hold MS` and `--timeout MS`';
  return { code: 'blocking-call', severity: 'error', file: entry, line: 1, message, hint };
}

export function noHandover(entry: string): Finding {
  const message = 'a cluster cannot be handed over, because its primary owns the listeners and its workers the data';
  const hint = 'update it in place, or replace its workers as you would without moult, such as by `pm2 reload`';
  return { code: 'handover-failed', severity: 'error', file: entry, line: 1, message, hint };
}
