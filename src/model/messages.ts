// The messages of the control socket, between a command and a running program, and the record that a program publishes.
import type { Finding, FindingPolicy } from './findings/finding.js';
import type { Vitals } from './fleet.js';
import type { OldProcessState } from './handover.js';
import type { ProgramInput } from './plan-parts/inputs.js';
import type { Receipt, Tally, Trust } from './package.js';
import type { Plan } from './plan.js';
import type { TracedCall, TraceRequest } from './plugin.js';
import type { ModuleFile, PastProgram, RunningProgram } from './program.js';
import type { Checkpoint, Connections, Outcome, Strategy } from './report.js';
import type { RestorePlan } from './restore.js';
import type { Recording, RecordRequest } from './shadow.js';
import type { Settling } from './plan-parts/shapes.js';
import type { Obstacle } from './plan-parts/timing.js';

/** Raise this whenever a message changes shape: a command may be a later release than the program it talks to. */
export const PROTOCOL = 6;

export const LIMITS = {
  /** The largest message. */
  messageBytes: 128 << 20,
  /** The largest message from a client that does not hold the lock. */
  greetingBytes: 4096,
  connections: 32,
  /** How long a client may take to say what it wants, or to read a reply. */
  silenceMs: 10_000,
  /** How long a client may hold the lock while it makes one plan. */
  planningMs: 120_000,
  /** How often one update is planned, when the program keeps loading modules. */
  attempts: 5,
};

export const DEFAULT_TIMEOUT_MS = 30_000;
export const DEFAULT_MAX_HOLD_MS = 2000;

export type UpdateKind = 'update' | 'rollback';

/** Where a program's code comes from. */
export interface Folders {
  /** The real project folder of the running version. */
  dir: string;
  /** The same folder as the user named it, with symbolic links not resolved. */
  source: string;
  /** The project folder as it was given at the start. */
  origin: string;
  /** The real path of `origin`, as it was at the start or the last update. */
  originTarget: string;
}

/** What a program writes beside its socket, so that it can be found and listed even when it does not answer. */
export interface ProgramRecord {
  format: 1;
  /** The id of the build of moult that it runs. It is absent if that release keeps no copy of its build in the home. */
  build?: string;
  name: string;
  pid: number;
  /** The `threadId`, if this is a worker thread. */
  thread?: number;
  /** For a worker that moult has started: the address of the program's main thread. */
  root?: string;
  /** The pid of the primary, if this is a cluster worker. */
  primary?: number;
  /** After a handover, or with a standby: the pid of the supervisor, which is the process that the user started. */
  keeper?: number;
  hostname: string;
  /** The working folder at the start. */
  cwd: string;
  /** The entry's path inside the project folder. */
  entry: string;
  node: string;
  startedAt: string;
  folders: Folders;
  trust?: Trust;
}

/** A worker, as the thread that started it knows it. */
export interface ChildWorker {
  kind: 'thread' | 'process';
  /** The address of the worker's control socket. It is absent if moult does not run in the worker. */
  id?: string;
}

/** One attempt to commit in all the threads of a program: its main thread, worker threads and cluster workers. */
export interface CommitRound {
  /** Names the round's folder under `ballots/` in moult's home. */
  id: string;
  /** The addresses of the threads that take part. */
  members: string[];
  /** The workers that the update goes ahead without. With `all`, also those that start meanwhile. */
  excused: string[] | 'all';
  /**
   * Whether any thread's code changes. If so, all count the round as an update, so that their histories stay in step.
   */
  changed: boolean;
  /** The program's version number before the round. */
  version: number;
  /** Identifies the code that runs after the round. A rollback restores the earlier key, but raises the version. */
  manifestKey: string;
  /** What is left of `--timeout`. */
  timeoutMs: number;
  /** How long a thread blocks for others that are committing. `patienceMs` is for those that have not begun. */
  holdMs: number;
  patienceMs: number;
}

/** How many changes and findings a plan has, for the program's history. */
export interface Counts {
  changes: number;
  findings: number;
}

/** One update or rollback. Each field is public: `moult status` lists it, and events and metrics carry it. */
export interface HistoryEntry extends Counts {
  time: string;
  kind: UpdateKind;
  /** Absent for an update in place. */
  strategy?: Strategy;
  outcome: Outcome;
  /** The version that ran afterwards. */
  version: number;
  pauseMs: number;
}

export interface LiveStatus {
  version: number;
  /** How many times the program can be rolled back. */
  rollbacks: number;
  history: HistoryEntry[];
  /** The lazy migrations, oldest first. */
  migrations: Settling[];
}

/** What a rollback returns to. */
export interface RollbackPoint {
  program: PastProgram;
  source: string;
  /** The ids of the modules that the update to be undone brought in. */
  added: string[];
  manifestKey?: string;
  /** The id of the update package that replaced this version. */
  package?: string;
  /** Set if a handover replaced that version. `files` are the migrations that ran in the handover. */
  handover?: Pick<OldProcessState, 'node'> & { files: ModuleFile[] };
}

/** What a command plans an update from. */
export interface ProgramDescription {
  running: RunningProgram;
  version: number;
  folders: Folders;
  /** Only for a rollback. */
  past?: RollbackPoint;
  children?: ChildWorker[];
}

/** The program's answer to `commit` or `handover`. */
export interface CommitVerdict {
  outcome: Outcome;
  version: number;
  pauseMs: number;
  /** Only what the program found. The command adds the plan's findings. */
  findings: Finding[];
  migration?: Tally;
  /** For a handover. */
  connections?: Connections;
  pid?: number;
}

export interface CommitRequest {
  type: 'commit';
  plan: Plan;
  policy: FindingPolicy;
  folders: Folders;
  counts: Counts;
  round?: CommitRound;
  receipt?: Receipt;
  /** Until the next update, these files load as given, whatever the disk has. */
  pinned?: Pinned[];
}

/** A stored text of a file, which loads in place of the one on disk. */
export type Pinned = Pick<ModuleFile, 'path' | 'format' | 'hash' | 'script' | 'scriptMap'>;

export interface HandoverRequest {
  type: 'handover';
  restore: RestorePlan;
  policy: FindingPolicy;
  folders: Folders;
  counts: Counts;
  /** The path of the Node binary for the new process, if it differs from the present one. */
  node?: string;
  refusesToClose: boolean;
  receipt?: Receipt;
}

/**
 * A connection carries either a single request such as `status`, or an update. An update is `begin`, and then one
 * `commit`, `handover` or `refuse` for each `snapshot` reply (which describes the program, and holds no data).
 */
export type ControlRequest =
  | { type: 'status' }
  | { type: 'settle' }
  | { type: 'children' }
  | { type: 'vitals' }
  | { type: 'inputs' }
  | { type: 'checkpoint' }
  | { type: 'begin'; kind: UpdateKind; dryRun: boolean }
  | CommitRequest
  | HandoverRequest
  | TraceRequest
  | RecordRequest
  | { type: 'refuse'; counts: Counts }
  /** Ends the wait for a safe moment, as closing the connection does. Unlike closing, it gets a reply. */
  | { type: 'cancel' };

export type UpdateProgress =
  | { phase: 'queued'; ahead: number }
  | { phase: 'waiting'; obstacles: Obstacle[] }
  | { phase: 'committing' }
  | { phase: 'starting' }
  | { phase: 'pausing'; pauseMs: number };

export type ControlReply =
  | { type: 'status'; status: LiveStatus }
  | { type: 'children'; children: ChildWorker[] }
  | { type: 'inputs'; inputs: ProgramInput[] }
  /** `origin` is the version that a rollback would return to, if there is one. */
  | { type: 'vitals'; version: number; vitals: Vitals; origin?: Pick<RollbackPoint, 'package'> }
  /** A string says why no checkpoint was written. The field is absent if the program has no state file. */
  | { type: 'checkpoint'; checkpoint?: Checkpoint | string }
  | { type: 'progress'; progress: UpdateProgress }
  /** `dropped` counts the traced calls that were discarded so far because the command read too slowly. */
  | { type: 'calls'; calls: TracedCall[]; dropped: number; unmatched?: string[] }
  | Recording
  /**
   * Describes the program. In answer to `commit`, it means that nothing was changed and the command may try again:
   * modules were loaded or workers started meanwhile, or the round was aborted. `waitedFor` is what kept this thread
   * from a safe moment.
   */
  | { type: 'snapshot'; snapshot: ProgramDescription; waitedFor?: Finding[] }
  | { type: 'verdict'; verdict: CommitVerdict }
  /** The program gives up on this client, and has changed nothing. */
  | { type: 'dismissed'; reason: string };
