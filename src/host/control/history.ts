// The log of a thread's updates, and the earlier versions that a rollback can return to.
import type { HistoryEntry, LiveStatus, RollbackPoint } from '../../model/messages.js';
import type { Plan } from '../../model/plan.js';
import type { PastProgram, RunningProgram } from '../../model/program.js';

export const MAX_ENTRIES = 100;
export const MAX_ROLLBACKS = 20;

/**
 * An earlier version. Each file and lineage is a JSON string, which later updates cannot alter and later versions can
 * share.
 */
export interface Frozen {
  dir: string;
  source: string;
  manifestKey?: string;
  package?: string;
  files: string[];
  lineages: string[];
  added: string[];
  notes: Pick<PastProgram, 'typed' | 'migrated' | 'leftBy' | 'changedInputs'>;
  handover?: RollbackPoint['handover'];
  /** What the update's migrations overwrote, for a rollback. */
  memory?: unknown;
}

/** What has happened to this process, and the versions that it can return to. */
export class History {
  version = 1;
  #entries: HistoryEntry[] = [];
  #past: Frozen[] = [];

  status(): Omit<LiveStatus, 'migrations'> {
    return { version: this.version, rollbacks: this.#past.length, history: this.#entries };
  }

  /** Continues the history of the process that this one takes over from. */
  inherit(version: number, entries: HistoryEntry[]): void {
    this.version = version;
    this.#entries = entries;
  }

  record(entry: Omit<HistoryEntry, 'time' | 'version'>): HistoryEntry {
    if (entry.outcome === 'applied') this.version += 1;
    const recorded = { time: new Date().toISOString(), version: this.version, ...entry };
    this.#entries.push(recorded);
    if (this.#entries.length > MAX_ENTRIES) this.#entries.shift();
    return recorded;
  }

  /** Copies the running version for a later rollback. Call it before the commit, and `push` the result on success. */
  freeze(running: RunningProgram, source: string, { program, state, inputs }: Plan): Frozen {
    const { files = [], lineages = [] } = this.#past.at(-1) ?? {};
    const known = new Map([...files, ...lineages].map((text) => [text, text]));
    const share = (value: unknown): string => {
      const text = JSON.stringify(value);
      return known.get(text) ?? text;
    };
    const migrations = state.migrations;
    const leftBy = { migrations, targets: state.targets.map(({ name }) => name) };
    const ids = new Set(running.files.map((file) => file.id));
    return {
      dir: running.dir,
      source,
      files: running.files.map(share),
      lineages: Object.entries(running.lineages).map(share),
      added: program.files.map(({ id }) => id).filter((id) => !ids.has(id)),
      notes: { typed: running.typed, migrated: running.migrated, leftBy, changedInputs: inputs },
    };
  }

  push(version: Frozen): void {
    this.#past.push(version);
    if (this.#past.length > MAX_ROLLBACKS) this.#past.shift();
  }

  /**
   * Drops the latest rollback point. If that is not the code that `manifestKey` names, this worker has missed an
   * update, so all its rollback points are dropped.
   */
  pop(manifestKey?: string): void {
    if (this.#past.pop()?.manifestKey !== manifestKey) this.#past = [];
  }

  /** The update package that brought the running version. Undefined if there is nothing to roll back. */
  origin(): Pick<RollbackPoint, 'package'> | undefined {
    const last = this.#past.at(-1);
    return last && { package: last.package };
  }

  manifestKeys(): string[] {
    return this.#past.flatMap(({ manifestKey }) => manifestKey ?? []);
  }

  memory(manifestKey?: string): unknown {
    const last = this.#past.at(-1);
    return last?.manifestKey === manifestKey ? last?.memory : undefined;
  }

  previous(): RollbackPoint | undefined {
    const frozen = this.#past.at(-1);
    if (!frozen) return undefined;
    const files = frozen.files.map((text) => JSON.parse(text));
    const lineages = Object.fromEntries(frozen.lineages.map((text) => JSON.parse(text)));
    return {
      program: { dir: frozen.dir, files, lineages, ...frozen.notes },
      source: frozen.source,
      added: frozen.added,
      ...(frozen.package && { package: frozen.package }),
      ...(frozen.handover && { handover: frozen.handover }),
      ...(frozen.manifestKey !== undefined && { manifestKey: frozen.manifestKey }),
    };
  }
}
