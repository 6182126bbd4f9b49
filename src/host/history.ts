import type { HistoryEntry, LiveStatus, Past } from '../model/messages.js';
import type { RunningProgram } from '../model/program.js';

export const MAX_ENTRIES = 100;
export const MAX_ROLLBACKS = 20;

/** A version as JSON, one text for each file and lineage: later updates cannot alter it, and can share its parts. */
export interface Frozen {
  dir: string;
  source: string;
  files: string[];
  lineages: string[];
  added: string[];
}

/** What has happened to this process, and the versions that it can return to. */
export class History {
  version = 1;
  #entries: HistoryEntry[] = [];
  #past: Frozen[] = [];

  status(): LiveStatus {
    return { version: this.version, rollbacks: this.#past.length, history: this.#entries };
  }

  record(entry: Omit<HistoryEntry, 'time' | 'version'>): void {
    if (entry.outcome === 'applied') this.version += 1;
    this.#entries.push({ time: new Date().toISOString(), version: this.version, ...entry });
    if (this.#entries.length > MAX_ENTRIES) this.#entries.shift();
  }

  /** Call this before the commit, and `push` the result once that has succeeded. */
  freeze(running: RunningProgram, source: string, nextIds: string[]): Frozen {
    const { files = [], lineages = [] } = this.#past.at(-1) ?? {};
    const known = new Map([...files, ...lineages].map((text) => [text, text]));
    const share = (value: unknown): string => {
      const text = JSON.stringify(value);
      return known.get(text) ?? text;
    };
    const ids = new Set(running.files.map((file) => file.id));
    return {
      dir: running.dir,
      source,
      files: running.files.map(share),
      lineages: Object.entries(running.lineages).map(share),
      added: nextIds.filter((id) => !ids.has(id)),
    };
  }

  push(version: Frozen): void {
    this.#past.push(version);
    if (this.#past.length > MAX_ROLLBACKS) this.#past.shift();
  }

  pop(): void {
    this.#past.pop();
  }

  previous(): Past | undefined {
    const frozen = this.#past.at(-1);
    if (!frozen) return undefined;
    const files = frozen.files.map((text) => JSON.parse(text));
    const lineages = Object.fromEntries(frozen.lineages.map((text) => JSON.parse(text)));
    return { program: { dir: frozen.dir, files, lineages }, source: frozen.source, added: frozen.added };
  }
}
