// Counts requests and errors, and samples the event loop's delay, from the first time that a fleet's agent asks.
import { subscribe } from 'node:diagnostics_channel';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import type { Vitals } from '../../model/fleet.js';

const loop = monitorEventLoopDelay({ resolution: 10 });
const counts = { requests: 0, errors: 0 };

function countReply(status: number): void {
  counts.requests += 1;
  if (status >= 500) counts.errors += 1;
}

loop.enable();
subscribe('http.server.response.finish', (message) =>
  countReply((message as { response: { statusCode: number } }).response.statusCode),
);
subscribe('http2.server.stream.finish', (message) =>
  countReply(Number((message as { headers?: Record<string, unknown> }).headers?.[':status'])),
);
process.on('uncaughtExceptionMonitor', () => countReply(500));

export function vitals(): Vitals {
  const [mean, deviation] = loop.count > 0 ? [loop.mean / 1e6, loop.stddev / 1e6] : [0, 0];
  return { ...counts, loopMs: loop.count * mean, loopSquares: loop.count * (mean ** 2 + deviation ** 2) };
}
