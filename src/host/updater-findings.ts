import cluster from 'node:cluster';
import { subscribe } from 'node:diagnostics_channel';
import type { Worker } from 'node:worker_threads';
import type { Finding } from '../model/finding.js';

/** Starts counting worker threads. The result gives a warning if any of them, or any cluster worker, is alive. */
export function watchThreads(entry: string): () => Finding[] {
  let threads = 0;
  subscribe('worker_threads', (message) => {
    const { worker } = message as { worker: Worker };
    // Node runs module hooks on a thread of its own.
    if (worker.constructor.name === 'InternalWorker') return;
    threads += 1;
    worker.once('exit', () => (threads -= 1));
  });
  return () => {
    const workers = Object.values(cluster.workers ?? {}).filter((worker) => !worker?.isDead()).length;
    const others = [...counted(threads, 'worker thread'), ...counted(workers, 'cluster worker')];
    if (others.length === 0) return [];
    const message = `${others.join(' and ')} will keep running the old code`;
    const hint = 'restart the workers after the update, if they use any of the code that changed';
    return [{ code: 'other-threads', severity: 'warning', file: entry, line: 1, message, hint }];
  };
}

function counted(count: number, noun: string): string[] {
  return count === 0 ? [] : [`${count} ${noun}${count === 1 ? '' : 's'}`];
}

export function internalError(entry: string, error: unknown): Finding {
  const message = `moult failed: ${error instanceof Error ? (error.stack ?? error.message) : String(error)}`;
  const hint = 'this is a fault in moult and not in your program; please report it, and restart to deploy this change';
  return { code: 'internal-error', severity: 'error', file: entry, line: 1, message, hint };
}
