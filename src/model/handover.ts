// The messages between the processes of a service, which is all that one `moult run` starts: the supervisor, the
// process that runs the program, and a new process that is to take over from that one.
import type { Finding, FindingPolicy } from './findings/finding.js';
import type { Folders, HistoryEntry } from './messages.js';
import type { Trust } from './package.js';
import type { Program } from './program.js';
import type { RestorePlan, SiteName } from './restore.js';

/** How to start a process of the service. */
export interface LaunchCommand {
  node: string;
  args: string[];
  cwd: string;
  env: NodeJS.ProcessEnv;
}

/** Where checkpoints are written, and how often. */
export interface Durability {
  file: string;
  intervalMs: number;
}

/** What `moult run` was asked for. It holds for every process of the service. */
export interface Service {
  name: string;
  state?: Durability;
  /** Set if a spare process, the standby, is kept ready: how long the program may be silent before it takes over. */
  standbyMs?: number;
  trust?: Trust;
}

/** A service that writes checkpoints. */
export type DurableService = Service & { state: Durability };

/** How far a running program's start-up has got. A new process is ready once it has got as far. */
export interface Milestones {
  listeners: number;
  /** By file: how many steps have begun, for start-up code that never ends (such as a top-level loop). */
  unfinished: Record<string, number>;
  /** By file: how many callbacks of start-up code have stored something. */
  continuations: Record<string, number>;
  /** The callbacks of the program's pending timers. */
  timers: SiteName[];
  /** When `performance.now()` was zero. */
  timeOrigin?: number;
}

/** What a new process needs in order to start as a copy of a running one. */
export interface ProgramTemplate {
  /** The paths of the modules' files that the program has written itself, and that nobody has edited since. */
  saved: string[];
  /** The new process loads these files, whatever the disk has by then. */
  program: Program;
  folders: Folders;
  /** The address that the program asked for with each listener. The listeners' descriptors come after `WIRE_FD`. */
  listeners: string[];
  milestones: Milestones;
  version: number;
  history: HistoryEntry[];
}

/** The first message to a new process. */
export type NewProcessBrief = { type: 'brief'; hasParent: boolean } & (
  | { role: 'first'; service: DurableService }
  | { role: 'standby'; service: DurableService; template: ProgramTemplate }
  | {
      role: 'successor';
      service: Service;
      template: ProgramTemplate;
      restore: RestorePlan;
      policy: FindingPolicy;
      dryRun: boolean;
    }
  | { role: 'offline'; service: DurableService; policy: FindingPolicy; dryRun: boolean }
);

/** The suspended calls of one function of the project. */
export interface Suspended {
  module: string;
  site: number;
  span: string;
  count: number;
}

/** The Node binary, folder and update package of the old process, which a rollback of the handover returns to. */
export interface OldProcessState {
  node: string;
  source: string;
  package?: string;
}

export type ToNewProcess =
  | NewProcessBrief
  /** The bytes of a snapshot follow. */
  | { type: 'state' }
  | { type: 'go'; entry?: Omit<HistoryEntry, 'time' | 'version'>; previous?: OldProcessState };

export type FromNewProcess =
  | { type: 'hello'; build: string }
  /** What start-up is still waiting for. */
  | { type: 'starting'; awaited: Finding }
  | { type: 'ready'; suspended: Suspended[]; findings: Finding[] }
  | { type: 'progress'; phase: string; done: number }
  | { type: 'restored'; isRefused: boolean; findings: Finding[] }
  | { type: 'failed'; findings: Finding[] }
  | { type: 'trouble'; trouble: { code: string; message: string; hint: string } }
  | { type: 'serving' };

/**
 * Messages to the supervisor. `listener` and `connection` come with a handle, as does `started` in `FromSupervisor`.
 */
export type ToSupervisor =
  | { type: 'listener' }
  | { type: 'start'; launch: LaunchCommand }
  | { type: 'switched'; pid: number }
  | { type: 'connection'; listener: number }
  /** The sender has taken over. The old process says so too, with `switched`, but may die before it can. */
  | { type: 'taken-over' }
  | { type: 'standby'; launch: LaunchCommand; template: ProgramTemplate }
  /** A heartbeat. With `isBusy`, moult's own work, such as an update, may delay the next one. */
  | { type: 'beat'; isBusy: boolean }
  | { type: 'signalled'; signal: NodeJS.Signals }
  | { type: 'disconnect' };

export type FromSupervisor =
  | { type: 'started'; pid: number }
  | { type: 'unstarted'; reason: string }
  | { type: 'connection'; listener: number }
  | { type: 'signal'; signal: NodeJS.Signals; sentAt: number }
  | { type: 'disconnect' };

/**
 * The environment variable that marks a process which a supervisor has started. It is removed before the program runs.
 */
export const SUPERVISED = 'MOULT_KEPT';
/** The descriptor of a new process's socket for synchronous messages. Descriptor 3 is Node's IPC to the supervisor. */
export const WIRE_FD = 4;

export const DEFAULT_CHECKPOINT_MS = 5000;
export const DEFAULT_STANDBY_MS = 5000;
