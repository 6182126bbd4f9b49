// What `moult status --json` prints. `moult/api` exports these types, so they do not refer to the control protocol's.
import type { Outcome, Strategy } from '../model/report.js';

export interface StatusReport {
  programs: StatusEntry[];
}

/** One running program. If it does not answer, it has `error` in place of `version` and the fields after that. */
export interface StatusEntry {
  name: string;
  pid: number;
  /** After a handover, or with a standby: the pid of the supervisor, which is the process that was started first. */
  keeper?: number;
  dir: string;
  entry: string;
  node: string;
  startedAt: string;
  uptimeMs: number;
  error?: { code: string; message: string };
  version?: number;
  /** How many times it can be rolled back. */
  rollbacks?: number;
  history?: PastUpdate[];
  migrations?: LazyMigrationStatus[];
  workers?: WorkerStatus[];
}

/** A worker thread or a cluster worker. */
export interface WorkerStatus extends Pick<StatusEntry, 'pid' | 'entry' | 'version' | 'migrations' | 'error'> {
  thread?: number;
}

/** An update or rollback that was applied or refused. */
export interface PastUpdate {
  time: string;
  kind: 'update' | 'rollback';
  /** Absent if it was in place. */
  strategy?: Strategy;
  outcome: Outcome;
  /** The version that ran afterwards. */
  version: number;
  pauseMs: number;
  changes: number;
  findings: number;
}

export interface LazyMigrationStatus {
  shapes: string[];
  converted: number;
  /** How many objects there are at most, if they were counted. */
  atMost?: number;
  /** `unconfirmed` means that only a search of the heap can tell that no object is left. */
  state: 'sweeping' | 'unconfirmed' | 'done';
  /** How many objects could not be converted. `failure` is the first reason. */
  failed: number;
  failure?: string;
}
