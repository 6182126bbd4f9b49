// Publishes metrics through the global of the program's OpenTelemetry API, so moult needs no copy of that package.
import type { MeterProvider } from '@opentelemetry/api';
import type { HistoryEntry } from '../../model/messages.js';
import { lazy } from '../../runtime/core/lazy.js';

export type EndedUpdate = Required<HistoryEntry>;

const API = Symbol.for('opentelemetry.js.api.1');
/** The delays between checks for a meter provider. The program registers one as it starts, and no event says when. */
const LOOKS_MS = [0, 100, 400, 1500, 3000, 10_000, 45_000];
const PAUSE_BUCKETS = [0.0005, 0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5];

function unconverted(): number {
  const open = lazy.progress.filter(({ state }) => state !== 'done');
  return open.reduce((sum, { atMost = 0, converted }) => sum + Math.max(0, atMost - converted), 0);
}

function instrument(provider: MeterProvider, version: () => number): (event: EndedUpdate) => void {
  const meter = provider.getMeter('moult');
  const gauge = (name: string, description: string, read: () => number): void =>
    meter.createObservableGauge(name, { description }).addCallback((result) => result.observe(read()));
  gauge('moult.version', 'The version that runs', version);
  gauge('moult.migration.remaining', 'The most objects that lazy migrations have yet to convert', unconverted);
  const updates = meter.createCounter('moult.updates', { description: 'Updates and rollbacks, by outcome' });
  const pauses = meter.createHistogram('moult.pause', {
    description: 'How long an update has paused the program',
    unit: 's',
    advice: { explicitBucketBoundaries: PAUSE_BUCKETS },
  });
  return ({ kind, outcome, strategy, pauseMs }) => {
    updates.add(1, { kind, outcome, strategy });
    if (pauseMs > 0) pauses.record(pauseMs / 1000, { kind, outcome, strategy });
  };
}

export class Metrics {
  #provider: MeterProvider | undefined;
  #record: ((event: EndedUpdate) => void) | undefined;

  constructor(private readonly version: () => number) {}

  watch(looks = LOOKS_MS): void {
    if (looks.length === 0 || this.#attach()) return;
    setTimeout(() => this.watch(looks.slice(1)), looks[0]).unref();
  }

  #attach(): boolean {
    const provider = (Reflect.get(globalThis, API) as { metrics?: MeterProvider } | undefined)?.metrics;
    try {
      if (provider !== this.#provider) this.#record = provider && instrument(provider, this.version);
    } catch {
      // A failing provider must not make an update fail.
    }
    return (this.#provider = provider) !== undefined;
  }

  record(event: EndedUpdate): void {
    if (this.#attach()) this.#record?.(event);
  }
}
