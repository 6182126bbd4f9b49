// Publishes the start and end of each update to diagnostics channels and metrics. docs/observing.md lists them.
import { channel } from 'node:diagnostics_channel';
import type { HistoryEntry, UpdateKind } from '../../model/messages.js';
import { type EndedUpdate, Metrics } from './metrics.js';

const started = channel('moult:update:start');
const ended = channel('moult:update:end');

export class Events {
  readonly #metrics: Metrics;

  constructor(private readonly version: () => number) {
    this.#metrics = new Metrics(version);
    this.#metrics.watch();
  }

  start(kind: UpdateKind): void {
    started.publish({ kind, version: this.version() });
  }

  end(entry: HistoryEntry): void {
    const event: EndedUpdate = { ...entry, strategy: entry.strategy ?? 'in-place' };
    this.#metrics.record(event);
    ended.publish(event);
  }
}
