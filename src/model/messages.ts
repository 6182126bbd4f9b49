import type { Finding, FindingPolicy } from './findings/finding.js';
import type { Vitals } from './fleet.js';
import type { OldProcessState } from './handover.js';
import type { Receipt, Tally, Trust } from './package.js';
import type { Plan } from './plan.js';
import type { TracedCall, TraceRequest } from './plugin.js';
import type { ModuleFile, PastProgram, RunningProgram } from './program.js';
import type { Checkpoint, Connections, Outcome, Strategy } from './report.js';
import type { RestorePlan } from './restore.js';
import type { Recording, RecordRequest } from './shadow.js';
import type { Settling } from './shapes.js';
import type { Obstacle } from './timing.js';

/** Raise this whenever a message changes shape: a command may be a later release than the program it talks to. */
export const PROTOCOL = 5;

export const LIMITS = {
  /** The largest message. */
  messageBytes: 128 << 20,
  /** The largest message from a client that does not hold the lock. */
  greetingBytes: 4096,
  connections: 32,
  /** How long a client may take to say what it wants, or to read a reply. */
  silenceMs: 10_000,
  /** How long a client may hold the lock with one snapshot. */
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
  /** The same as it was given, through any symbolic link. */
  source: string;
  /** The project folder as it was given at the start. */
  origin: string;
  /** Where `origin` led at the start or the last update. */
  originTarget: string;
}

/** What a program writes beside its socket, so that it can be found and listed even when it does not answer. */
export interface ProgramRecord {
  format: 1;
  /** The id of the build of moult that it runs. Releases that kept no copy of their build wrote none. */
  build?: string;
  name: string;
  pid: number;
  /** The `threadId`, if this is a worker thread. */
  thread?: number;
  /** For a worker that moult has started: the address of the member that started the program. */
  root?: string;
  /** The pid of the primary, if this is a cluster worker. */
  primary?: number;
  /** After a handover, or with a standby: the pid of the process that was started, and stands for the service. */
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

/** A worker, as the member that started it knows it. */
export interface ChildWorker {
  kind: 'thread' | 'process';
  /** Its address. None if moult is not in it. */
  id?: string;
}

/** One attempt to commit in all the members of a program: its main thread, worker threads and cluster workers. */
export interface CommitRound {
  /** Names the ballot. */
  id: string;
  members: string[];
  /** The workers that the update goes ahead without. With `all`, also those that start meanwhile. */
  excused: string[] | 'all';
  /** Whether any member's code changes. Then all count it as an update, so that their histories stay in step. */
  changed: boolean;
  /** The program's version before the round, and its edition after it. */
  version: number;
  edition: string;
  /** What is left of `--timeout`. */
  timeoutMs: number;
  /** How long a member blocks for those that are in their commit, and for those that have not begun it. */
  holdMs: number;
  patienceMs: number;
}

export interface Counts {
  changes: number;
  findings: number;
}

export interface HistoryEntry extends Counts {
  time: string;
  kind: UpdateKind;
  /** Unless it was in place. */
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
  edition?: string;
  /** The id of the package that led away from it. */
  package?: string;
  /** Set if another process ran that version. The files are those of the migrations that led away from it. */
  handover?: Pick<OldProcessState, 'node'> & { files: ModuleFile[] };
}

export interface ProgramDescription {
  running: RunningProgram;
  version: number;
  folders: Folders;
  /** Only for a rollback. */
  past?: RollbackPoint;
  children?: ChildWorker[];
}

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

export type Pinned = Pick<ModuleFile, 'path' | 'format' | 'hash' | 'script' | 'scriptMap'>;

export interface HandoverRequest {
  type: 'handover';
  restore: RestorePlan;
  policy: FindingPolicy;
  folders: Folders;
  counts: Counts;
  /** The Node to run on, if it is another. */
  node?: string;
  refusesToClose: boolean;
  receipt?: Receipt;
}

/** A connection carries one question, or `begin` and then one `commit`, `handover` or `refuse` for each snapshot. */
export type ControlRequest =
  | { type: 'status' }
  | { type: 'settle' }
  | { type: 'children' }
  | { type: 'vitals' }
  | { type: 'checkpoint' }
  | { type: 'begin'; kind: UpdateKind; dryRun: boolean }
  | CommitRequest
  | HandoverRequest
  | TraceRequest
  | RecordRequest
  | { type: 'refuse'; counts: Counts }
  /** Ends the wait for a safe moment, as closing the connection does, but is answered. */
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
  /** `origin` is missing if it has no version to go back to. */
  | { type: 'vitals'; version: number; vitals: Vitals; origin?: Pick<RollbackPoint, 'package'> }
  /** A string says why none was written, and nothing that the program keeps no state. */
  | { type: 'checkpoint'; checkpoint?: Checkpoint | string }
  | { type: 'progress'; progress: UpdateProgress }
  /** `dropped` counts the calls that the command was too slow for, so far. */
  | { type: 'calls'; calls: TracedCall[]; dropped: number; unmatched?: string[] }
  | Recording
  /**
   * In answer to `commit`, this says that nothing was changed and the command may try again: modules were loaded or
   * workers started meanwhile, or the round was aborted. `waitedFor` is what kept this member from a safe moment.
   */
  | { type: 'snapshot'; snapshot: ProgramDescription; waitedFor?: Finding[] }
  | { type: 'verdict'; verdict: CommitVerdict }
  /** The program gives up on this client, and has changed nothing. */
  | { type: 'dismissed'; reason: string };
